"""The long run that `make proofs` makes: `solve` against brute force on many hard books."""

import argparse
import sys
from collections import Counter
from multiprocessing import Pool

from hard_books import WAYS, check, hard_book

CHUNK = 20
FAULT = ("FAULT",) * len(WAYS)


def outcome(seed):
    try:
        return check(seed)
    except Exception as fault:
        print(f"seed {seed} {hard_book(seed).features}: {fault!r}", flush=True)
        return FAULT


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=20_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    outcome(0)  # Compile once, before the workers start.
    with Pool(given.workers) as pool:
        seeds = range(given.first_seed, given.first_seed + given.books)
        outcomes = list(pool.imap_unordered(outcome, seeds, CHUNK))
    for name, reasons in zip(WAYS, zip(*outcomes, strict=True), strict=True):
        print(f"{len(reasons):,} books, {name}: {dict(Counter(reasons).most_common())}")
    sys.exit(FAULT in outcomes)


if __name__ == "__main__":
    main()
