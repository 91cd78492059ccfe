"""The tagger's network, and the file that assembly/names.ts reads it from."""
import numpy as np
import torch
from torch import nn

import tokens as t
from examples import WINDOW

WIDTH, HIDDEN, SECOND = 16, 64, 16
PLACES = 2 * WINDOW + 1
ROWS = t.SHAPES * PLACES + 64 + t.SPELLING_ROWS
COMMON_WORDS = 2000
FORMAT_VERSION = 1


class Network(nn.Module):
    """`encode` boils what is known of a word down to 16 numbers. Only its results are shipped."""

    def __init__(self, features):
        super().__init__()
        self.features = torch.tensor(features)
        self.encoder = nn.Sequential(nn.Linear(features.shape[1], 96), nn.ReLU(), nn.Linear(96, WIDTH))
        self.common = nn.Embedding(COMMON_WORDS + 1, WIDTH, padding_idx=COMMON_WORDS)
        self.rows = nn.EmbeddingBag(ROWS, HIDDEN, mode="sum")
        self.first = nn.Linear(PLACES * WIDTH, HIDDEN, bias=False)
        self.second = nn.Linear(HIDDEN, SECOND)
        # The second output, "another kind of entity", only helps the training.
        self.last = nn.Linear(SECOND, 2)
        nn.init.zeros_(self.common.weight)
        nn.init.normal_(self.rows.weight, std=0.02)

    def dropped(self, values, share):
        return values * (torch.rand_like(values) > share) / (1 - share) if self.training else values

    def encode(self, words):
        features = self.features[words]
        if self.training:
            # Made-up text takes its names from the lists, which would otherwise seem to hold every name.
            features[:, -2:] *= torch.rand(len(words), 1) > 0.4
            features[:, :300] *= (torch.rand(1, 300) > 0.2) / 0.8
        return torch.tanh(self.encoder(features) + self.common(words.clamp(max=COMMON_WORDS)))

    def forward(self, words, rows):
        weights = None
        if self.training:
            words = torch.where((words > 20000) & (torch.rand(words.shape) < 0.06), 1, words)
            weights = torch.ones(rows.shape)
            weights[:, -6:] = self.dropped(weights[:, -6:], 0.4)
        unique, places = words.unique(return_inverse=True)
        window = self.dropped(nn.functional.embedding(places, self.encode(unique)).flatten(1), 0.1)
        hidden = torch.relu(self.first(window) + self.rows(rows, per_sample_weights=weights))
        return self.last(torch.relu(self.second(self.dropped(hidden, 0.1))))


def save(network, lexicon, path):
    """Little-endian arrays, in the order of assembly/lib/name-model.ts."""
    network.eval()
    weights = {name: value.detach().numpy() for name, value in network.named_parameters()}
    with torch.no_grad():
        vectors = network.encode(torch.arange(len(lexicon.words))).numpy()
    hashes = np.array([t.word_hash(word) for word in lexicon.words[2:]], "uint32")
    buckets, prints = hashes >> 16, hashes & 0xFFFC
    order = np.argsort(buckets, kind="stable")
    prints = prints | lexicon.asked_lower[2:] | lexicon.asked_capital[2:] << 1
    whole = lambda values, scale, kind: np.round(values * scale).astype(kind)
    parts = [
        np.array([FORMAT_VERSION, len(order), 0, 0], "<u4"),
        np.frombuffer(t.TWINS.encode(), "u1"),
        whole(weights["first.weight"].reshape(HIDDEN, -1, 2).transpose(1, 0, 2), 1024 * 128 / 127, "<i2"),
        whole(weights["rows.weight"], 1024, "<i2"),
        (weights["second.weight"].T / 1024).astype("<f4"),
        weights["second.bias"].astype("<f4"),
        weights["last.weight"][0].astype("<f4"),
        np.array([weights["last.bias"][0], 0, 0, 0], "<f4"),
        np.searchsorted(buckets[order], np.arange(65540)).astype("<u4"),
        whole(np.vstack([vectors[:2], vectors[2:][order]]), 127, "i1"),
        prints[order].astype("<u2"),
    ]
    with open(path, "wb") as out:
        out.writelines(part.tobytes() for part in parts)
