"""Labelled text as arrays: one example for each word that the network would be asked about."""
import numpy as np
import torch

import tokens as t

WINDOW, CASE_WINDOW = 3, 8
TITLES = set("mr mrs ms miss mx dr prof professor sir dame rev president senator sen gov".split())
KINDS = {"person": 1, "other": 2, "unsure": 3}


def recased(record, case):
    return {**record, "text": case(t.fold(record["text"]))}


def joined(records, rng):
    """Runs of sentences as one text, since the corpora have one sentence to a record."""
    at = 0
    while at < len(records):
        text, spans, size, gap = "", [], rng.choice([1, 1, 1, 2, 4]), rng.choice("  \n")
        for record in records[at:at + size]:
            text += (gap if text[-1] in ".!?" else "\n") if text else ""
            spans += [{**span, "start": span["start"] + len(text), "end": span["end"] + len(text)} for span in record["spans"]]
            text += record["text"]
        at += size
        yield {"text": text, "spans": spans}


def examples(records, lexicon, weight=1.0):
    edge = [(0, t.EDGE, 0, 0, "")] * CASE_WINDOW
    stream, shapes = list(edge), {}
    for record in records:
        text = t.fold(record["text"])
        labels = bytearray(len(text))
        for span in record["spans"]:
            labels[span["start"]:span["end"]] = bytes([KINDS[span["kind"]]]) * (span["end"] - span["start"])
        end = -1
        for found in t.TOKEN.finditer(text):
            token, start = found[0], found.start()
            shape = shapes.get(token) or shapes.setdefault(token, t.shape_of(token))
            word = token.lower() if shape <= t.CAMEL else ""
            is_plain = word in TITLES or (word == "s" and text[start - 1] == "'")
            stream.append((lexicon.ids.get(word, 1), shape, start == end, 0 if is_plain else labels[start], word))
            end = found.end()
        stream += edge
    *numbers, words = zip(*stream)
    word, shape, glued, label = map(np.array, numbers)
    capital, lower = np.isin(shape, t.CAPITALISED), (shape == t.LOWER) | (shape == t.LETTER)
    asked = np.where(capital, lexicon.asked_capital[word], lexicon.asked_lower[word] & (word > 0))
    asked |= np.roll(label == 1, 1) & np.roll(word > 0, 1) & (word > 0)
    [at] = np.nonzero(asked & (label != 3))
    window = at[:, None] + np.arange(-WINDOW, WINDOW + 1)

    def near(flags):
        return np.minimum(7, np.convolve(flags, np.ones(2 * CASE_WINDOW + 1, int), "same") - flags)[at]

    spellings = {one: t.spelling_rows(one) for one in {words[i] for i in at}}
    shape_rows = (2 * shape + glued)[window] + t.SHAPES * np.arange(2 * WINDOW + 1)
    first_case_row = t.SHAPES * (2 * WINDOW + 1)
    rows = np.column_stack([shape_rows, first_case_row + 8 * near(capital) + near(lower),
                            first_case_row + 64 + np.array([spellings[words[i]] for i in at])])
    print(f"{len(at)} examples of {(word > 0).sum()} words; {(~asked & (label == 1) & (word > 0)).sum()} name words not asked about")
    return [torch.tensor(part) for part in (word[window], rows, label[at], np.full(len(at), weight, "float32"))]
