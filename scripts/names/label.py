"""Has dslim/bert-base-NER (MIT) mark the names in plain text, for train.py to learn from. Its labels are model-labelled.

    python scripts/names/label.py documents.jsonl.gz labelled.jsonl.gz

The input is JSON Lines with a `text`. The shipped weights used 1,000 records of C4
(https://huggingface.co/datasets/allenai/c4, ODC-BY). Needs torch and transformers.
"""
import argparse
import gzip
import json
import re
import time

import torch
from transformers import AutoModelForTokenClassification, AutoTokenizer

MODEL = "dslim/bert-base-NER"


def sentences(path):
    """Those with a capital past their first word: the rest teach little."""
    for line in gzip.open(path):
        for sentence in re.split(r"(?<=[a-z)\"]{3}[.!?])\s+(?=[A-Z\"])|\n", json.loads(line)["text"]):
            if len(sentence) < 400 and re.search(r" [A-Z][A-Za-z]", sentence):
                yield sentence


def label(tokenizer, model, texts):
    batch = tokenizer(texts, padding=True, truncation=True, return_offsets_mapping=True, return_tensors="pt")
    offsets = batch.pop("offset_mapping").tolist()
    chances = model(**batch).logits.float().softmax(-1)
    ids = model.config.label2id
    person = (chances[..., ids["B-PER"]] + chances[..., ids["I-PER"]]).tolist()
    plain = chances[..., ids["O"]].tolist()
    for row, text in enumerate(texts):
        spans, words = [], batch.word_ids(row)
        for at, word in enumerate(words):
            if word is None or word == words[at - 1] or plain[row][at] > 0.8:
                continue
            chance = person[row][at]
            kind = "person" if chance > 0.85 else "unsure" if chance > 0.15 else "other"
            spans.append({"kind": kind, "start": offsets[row][at][0], "end": batch.word_to_chars(row, word).end})
        yield {"set": "model-labelled", "text": text, "spans": spans}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input")
    parser.add_argument("output")
    parser.add_argument("--seconds", type=float, default=270, help="stop after this much processor time")
    args = parser.parse_args()
    torch.set_num_threads(1)
    tokenizer = AutoTokenizer.from_pretrained(MODEL)
    model = AutoModelForTokenClassification.from_pretrained(MODEL).eval().to(torch.bfloat16)
    texts = list(dict.fromkeys(sentences(args.input)))
    with gzip.open(args.output, "wt") as out, torch.inference_mode():
        for first in range(0, len(texts), 512):
            if time.process_time() > args.seconds:
                break
            chunk = sorted(texts[first:first + 512], key=lambda text: len(tokenizer.tokenize(text)))
            for at in range(0, len(chunk), 32):
                out.writelines(json.dumps(record) + "\n" for record in label(tokenizer, model, chunk[at:at + 32]))
            print(f"{first + len(chunk)} of {len(texts)} sentences, {time.process_time():.0f} s", flush=True)


if __name__ == "__main__":
    main()
