"""The words that the tagger knows, and what public lists say of each."""
import gzip
import importlib
import json
import math
import pkgutil
import re
import zlib
from collections import defaultdict
from pathlib import Path

import faker.providers.person
import names
import numpy as np
import spacy_lookups_data
from spacy.vocab import Vocab

from tokens import fold

SIZE = 225_000
UNSEEN = -21.0
ORIGINS = {
    "English": "en_US en_GB en_NZ en_IE",
    "Western European": "de_DE de_AT de_CH fr_FR fr_BE nl_NL nl_BE it_IT da_DK no_NO sv_SE fi_FI",
    "Spanish and Portuguese": "es_ES es_MX es_AR es_CO es_CL pt_BR pt_PT",
    "Eastern European": "cs_CZ sk_SK pl_PL hr_HR sl_SI hu_HU ro_RO lt_LT lv_LV et_EE",
    "Arabic, Turkic and Persian": "fr_DZ en_PK tr_TR az_AZ uz_UZ",
    "South Asian": "en_IN",
    "East and Southeast Asian": "ja_JP zh_CN zh_TW vi_VN id_ID en_TH",
    "African": "en_NG yo_NG ig_NG ha_NG en_KE sw tw_GH zu_ZA",
}


def is_held_out(name):
    """One name in eight is kept out of the lists and the made-up text, to measure recall on."""
    return zlib.crc32(fold(name).lower().encode()) % 8 == 0


def faker_names(held_out):
    """{origin: [(first names, last names) of each locale]}, in Latin letters."""
    known = {module.name for module in pkgutil.iter_modules(faker.providers.person.__path__)}

    def listed(provider, part):
        lists = [getattr(provider, key) for key in dir(provider) if part in key and "names" in key]
        return sorted({name for one in lists if isinstance(one, (tuple, list, dict)) for name in one
                       if isinstance(name, str) and re.fullmatch(r"[A-Z][A-Za-z' -]+", fold(name))
                       and is_held_out(name) == held_out})

    def locale(code):
        provider = importlib.import_module(f"faker.providers.person.{code}").Provider
        return listed(provider, "first_"), listed(provider, "last_")

    return {origin: [pair for pair in map(locale, sorted(known & set(codes.split()))) if all(pair)]
            for origin, codes in ORIGINS.items()}


def census(part):
    """{name: percent of people} in the US census of 1990."""
    return {line.split()[0].lower(): float(line.split()[1]) for line in open(names.FILES[part])}


class Lexicon:
    """Word 0 stands for what is no word, and word 1 for an unknown one. The rest follow by frequency."""

    def __init__(self, vocab_folder):
        vocab = Vocab().from_disk(vocab_folder)
        rows = {}
        for key, row in vocab.vectors.key2row.items():
            rows.setdefault(fold(vocab.strings[key]).lower(), row)
        cases = self.frequencies_by_case()
        lists = [census("first:male"), census("first:female"), census("last"), set(), set()]
        for pair in sum(faker_names(False).values(), []):
            for target, found in zip(lists[3:], pair):
                target.update(word for name in found for word in re.findall("[a-z]+", fold(name).lower()))

        def worth(word):
            listed = 3 * any(word in one for one in lists[:2] + lists[3:]) + (word in lists[2])
            lower, capital, upper = cases[word]
            return max(lower, capital + 0.7, upper, -19) + 1.5 * (word in rows) + listed

        words = [word for word in {*rows, *cases, *lists[3], *lists[4]} if re.fullmatch("[a-z]{1,24}", word)]
        words = sorted(words, key=lambda word: (-worth(word), word))[:SIZE]
        self.words = ["", "?", *sorted(words, key=lambda word: -max(cases[word]))]
        self.ids = {word: index for index, word in enumerate(self.words)}
        vectors = np.asarray(vocab.vectors.data)[[rows.get(word, 0) for word in self.words]]
        vectors *= 8 / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-6)
        has_vector = np.array([word in rows for word in self.words])
        case = np.array([cases[word] for word in self.words])
        listed = np.array([[(1 + math.log1p(1000 * one[word]) / 3 if isinstance(one, dict) else 1) if word in one else 0
                            for one in lists] for word in self.words])
        ratios = np.clip(case[:, 1:] - case[:, :1], -6, 6) / 2
        columns = [vectors * has_vector[:, None], has_vector[:, None], (case + 16) / 3, ratios, listed]
        self.features = np.hstack(columns).astype("float32")
        self.features[:2] = 0
        self.is_listed = listed.any(axis=1)
        self.is_proper = case[:, 1] > case[:, 0]
        # Which words the network is asked about, in lower case and with a capital. The rest are never names.
        rank, is_first_name = np.arange(len(self.words)), listed[:, [0, 1, 3]].any(axis=1)
        self.asked_lower = (ratios[:, 0] > -0.4) | (is_first_name & (rank > 600))
        self.asked_lower &= rank > 300
        self.asked_capital = (rank > 300) | self.is_listed | np.array([len(word) == 1 for word in self.words])
        self.asked_capital[[self.ids[word] for word in "the in to my we it you and if on for this".split()]] = False
        self.asked_lower[1] = self.asked_capital[1] = True

    @staticmethod
    def frequencies_by_case():
        """{word: its log probability in lower case, with a capital, in capitals}"""
        cases = defaultdict(lambda: [UNSEEN] * 3)
        path = Path(spacy_lookups_data.__file__).parent / "data/en_lexeme_prob.json.gz"
        for word, chance in json.load(gzip.open(path)).items():
            if word.isalpha():
                case = 0 if word.islower() else 2 if word.isupper() and len(word) > 1 else 1
                entry = cases[fold(word).lower()]
                entry[case] = max(entry[case], chance)
        return cases
