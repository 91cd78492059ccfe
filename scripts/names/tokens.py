"""Text into tokens and their features, exactly as assembly/names.ts reads it."""
import re
import string
import unicodedata

(EDGE, LOWER, CAPITAL, UPPER, SHORT_UPPER, INITIAL, LETTER, MIXED, CAMEL,
 NUMBER, CODE, URL, HANDLE, HASHTAG, NEWLINE, SYMBOL, PUNCTUATION) = range(17)
SHAPES = 2 * (PUNCTUATION + len(string.punctuation))
CAPITALISED = (CAPITAL, UPPER, SHORT_UPPER, INITIAL, MIXED)
SPELLING_ROWS = 2048
TWIN_COUNT = 0x2100
MARK, OTHER = "\x01", "\x02"
BITS = 0xFFFFFFFF


def twin(char):
    """The ASCII character that stands for this one: `e` for `é`."""
    if char in "\t\r":
        return "|" if char == "\t" else "\n"
    if " " <= char <= "~" or char == "\n":
        return char
    for chars, twins in (("øłđðþßæœıəħØŁĐÐÞÆŒƏĦ", "olddtsaoiehOLDDTAOEH"), ("‘’ʻʼ“”‐‑–—…", "''''\"\"----.")):
        if char in chars:
            return twins[chars.index(char)]
    category, base = unicodedata.category(char), unicodedata.normalize("NFD", char)[0]
    if base in string.ascii_letters:
        return base
    return " " if category == "Zs" else MARK if "\u0300" <= char <= "\u036f" or char == "\xad" else OTHER


TWINS = "".join(twin(chr(point)) for point in range(TWIN_COUNT))
TOKEN = re.compile(r"(\w+://|www\.)[^ \n|\"<>]*|(?<!\w)[@#]\w+|\w+|([^ ])\2*", re.ASCII | re.DOTALL)


def fold(text):
    return re.sub(r"[^\x00-\x7f]|\x01", OTHER, text.translate(TWINS))


def shape_of(token):
    first = token[0]
    if token.isalpha():
        if token.islower():
            return LOWER if len(token) > 1 else LETTER
        if token.isupper():
            return INITIAL if len(token) == 1 else SHORT_UPPER if len(token) < 4 else UPPER
        return CAMEL if first.islower() else CAPITAL if token[1:].islower() else MIXED
    if first.isalnum() or first == "_":
        return NUMBER if token.isdigit() else URL if ":" in token or "." in token else CODE
    if first in "@#" and token[-1] != first:
        return HANDLE if first == "@" else HASHTAG
    return NEWLINE if first == "\n" else SYMBOL if first == OTHER else PUNCTUATION + string.punctuation.index(first)


def word_hash(word):
    value = 0x811C9DC5
    for byte in word.encode():
        value = (value ^ byte) * 0x01000193 & BITS
    return (value ^ value >> 15) * 0x2C1B3C6D & BITS


def spelling_rows(word):
    """Rows of the spelling table for a word in lower case: how it starts, how it ends, and its length."""
    first, last = int.from_bytes(word[:3].encode(), "big"), int.from_bytes(word[-4:].encode(), "big")
    values = (first, first >> 8, last, last & 0xFFFFFF, last & 0xFFFF, min(len(word), 14))
    return [((value * 8 + kind) * 0x9E3779B1 & BITS) >> 21 for kind, value in enumerate(values)]
