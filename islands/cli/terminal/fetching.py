"""Downloads as the terminal sees them."""

import sys

from islands.formats.fetching import FetchError, chosen_files, fetch
from islands.formats.library import cache_folder


def fetch_in_terminal(names: list[str], mirror: str | None) -> int:
    files, fetched = chosen_files(names), 0
    try:
        for path, downloaded in fetch(files, mirror):
            fetched += downloaded
            print(path, flush=True)
    except FetchError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    there = len(files) - fetched
    print(f"{fetched} downloaded and {there} already in {cache_folder()}.", file=sys.stderr)
    return 0
