"""Trains the name tagger and writes data/names/tagger.bin. README.md in this folder says where the data is published."""
import argparse
import gzip
import json
import random
import time

import torch
from faker import Faker

from examples import examples, joined, recased
from lexicon import Lexicon, faker_names
from made_up import MadeUp
from network import Network, save

BATCH = 1024


def read(path):
    return [json.loads(line) for line in gzip.open(path)]


def has_name(record):
    return any(span["kind"] == "person" for span in record["spans"])


def training_set(corpus, model_labelled, lexicon):
    rng = random.Random(1)
    Faker.seed(1)
    plain = [record["text"] for record in corpus if not record["spans"] and 15 < len(record["text"]) < 70]
    made_up = MadeUp(rng, Faker(), lexicon, faker_names(False), plain)
    written = [made_up.record() for _ in range(26000)]
    named = [record for record in corpus + model_labelled if record["spans"]]
    groups = [
        (joined(corpus, rng), 1.0),
        (joined(model_labelled, rng), 0.6),
        ([recased(record, str.lower) for record in named + written[:4000]], 0.5),
        ([recased(record, rng.choice([str.upper, str.title])) for record in rng.sample(corpus, 2500)], 0.3),
        (joined([made_up.renamed(record) for record in named if has_name(record)], rng), 0.3),
        (written, 0.35),
    ]
    return [torch.cat(parts) for parts in zip(*(examples(records, lexicon, weight) for records, weight in groups))]


def train(network, data, epochs):
    words, rows, labels, weights = data
    targets = torch.stack([labels == 1, labels == 2], 1).float() * 0.99 + 0.002
    weights = weights[:, None] * torch.tensor([1, 0.3])
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 6e-3, epochs * (len(words) // BATCH + 1), pct_start=0.1)
    for epoch in range(epochs):
        for batch in torch.randperm(len(words)).split(BATCH):
            scores = network(words[batch], rows[batch])
            loss = torch.nn.functional.binary_cross_entropy_with_logits(scores, targets[batch], weights[batch])
            optimizer.zero_grad()
            loss.backward()
            optimizer.step()
            schedule.step()
        print(f"epoch {epoch + 1}: loss {loss.item():.4f}, {time.process_time():.0f} s", flush=True)


def write_held_out_names(path):
    """Sentences about people whose names were kept out of training, for scripts/privacy-accuracy.mjs."""
    rng = random.Random(2)
    forms = ["Yesterday @ asked for a refund.", "The parcel was signed for by @ at noon.", "We are waiting on @.",
             "@ cannot log in since the update.", "Let me know what @ thinks."]
    with gzip.open(path, "wt") as out:
        for origin, locales in faker_names(True).items():
            for _ in range(500):
                name, form = " ".join(map(rng.choice, rng.choice(locales))), rng.choice(forms)
                span = {"kind": "person", "start": form.index("@"), "end": form.index("@") + len(name)}
                out.write(json.dumps({"set": origin, "text": form.replace("@", name), "spans": [span]}) + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", required=True, help="text that people labelled, as gzipped JSON Lines")
    parser.add_argument("--model-labelled", required=True, help="what label.py wrote")
    parser.add_argument("--vectors", required=True, help="the vocab folder of spaCy's en_core_web_lg")
    parser.add_argument("--output", default="data/names/tagger.bin")
    parser.add_argument("--held-out-names", help="where to write test sentences by origin of name")
    parser.add_argument("--epochs", type=int, default=8)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(1)
    lexicon = Lexicon(args.vectors)
    network = Network(lexicon.features)
    train(network, training_set(read(args.corpus), read(args.model_labelled), lexicon), args.epochs)
    save(network, lexicon, args.output)
    if args.held_out_names:
        write_held_out_names(args.held_out_names)


if __name__ == "__main__":
    main()
