"""Follow tutorials word for word, each in an empty folder, with the `islands` that is on PATH.

    python scripts/manual/follow_tutorials.py [NAME ...]

runs every `sh` block of docs/tutorials/NAME.md, or of them all. A block with a title needs a
cluster, and is left out.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

TUTORIALS = Path(__file__).parents[2] / "docs/tutorials"


def follows(page: Path) -> bool:
    text = page.read_text(encoding="utf-8")
    blocks = re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    with tempfile.TemporaryDirectory() as folder:
        # `set -e` passes over a failure to the left of &&, so each block's own status counts too.
        script = "".join(f"{block}[ $? = 0 ]\n" for block in blocks)
        return bool(blocks) and not subprocess.call(["bash", "-exc", script], cwd=folder)


if __name__ == "__main__":
    pages = [TUTORIALS / f"{name}.md" for name in sys.argv[1:]] or sorted(TUTORIALS.glob("*.md"))
    failed = [page.stem for page in pages if not follows(page)]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
