"""Prints the licences of the crates that are built into a target's libraries and command.

Arguments: the target, and any flags that choose cargo's features.
"""

import json
import subprocess
import sys
from pathlib import Path


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, text=True).stdout


def notices(target: str, *features: str) -> str:
    tree = cargo("tree", *features, "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    used = {" ".join(line.split()[:2]) for line in tree.splitlines()[1:]}
    holders: dict[str, list[str]] = {}
    metadata = json.loads(cargo("metadata", *features, "--format-version", "1", "--filter-platform", target))
    for package in metadata["packages"]:
        name = f"{package['name']} v{package['version']}"
        if name in used:
            files = sorted(path for path in Path(package["manifest_path"]).parent.iterdir() if path.is_file())
            named = [path for path in files if path.name.upper().startswith(("LICEN", "COPY", "NOTICE", "UNLICEN"))]
            texts = [path.read_text(errors="replace").strip() for path in named]
            for text in texts or [f"{package['license']}, by {', '.join(package['authors']) or 'its authors'}"]:
                holders.setdefault(text, []).append(name)
    return "\n\n".join(f"{'=' * 79}\n{', '.join(names)}\n{'=' * 79}\n\n{text}" for text, names in holders.items())


if __name__ == "__main__":
    print("Rust's standard library is under the MIT and Apache 2.0 licences. These are the crates' licences.\n")
    print(notices(*sys.argv[1:]))
