"""The values of the flags that `classify` and `report` share."""

import argparse

from evofor.stats.method import MAX_LAGS


def parse_last(text: str) -> int | None:
    if text.strip().lower() == "all":
        return None
    if not text.strip().isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'must be a whole number from 1, or "all", not "{text}"')
    return int(text)


def parse_lags(text: str) -> list[int]:
    lags: list[int] = []
    for item in text.replace(",", " ").split():
        first, dash, last = item.partition("-")
        last = last if dash else first
        if not (first.isdecimal() and last.isdecimal() and int(first) <= int(last)):
            raise argparse.ArgumentTypeError(f'"{item}" is not a whole number or a range like 1-10')
        lags += range(int(first), int(last) + 1)[: MAX_LAGS + 1]
    return lags
