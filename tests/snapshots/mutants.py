#!/usr/bin/env python3
"""Plays each of cargo-mutants' mutants against the snapshots, and lists those that survive.

usage: mutants.py [--iterate] [--jobs N] [PATTERN]

`cargo mutants` compiles the server once per mutant. This compiles it once in all, in a copy of the
checkout under target/mutants. There, a function holds one copy of its body for each of its mutants,
and an environment variable picks the copy that runs.

It leaves two files in target/mutants: results.json names the snapshot that caught each mutant, and
reports.txt has the reports.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "target/mutants"
COPY = WORK / "checkout"
RESULTS = WORK / "results.json"
SURVIVED, UNVIABLE = "(survived)", "(does not compile)"

# Added to the crate `trace`, which all the mutated crates depend on.
SWITCH = """
/// The number of the mutant that is to run.
pub fn mutant() -> usize {
    static NUMBER: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *NUMBER.get_or_init(|| std::env::var("AEWALK_MUTANT").map_or(0, |it| it.parse().unwrap()))
}
"""

Span = tuple[int, int]


@dataclass
class Mutant:
    number: int
    name: str
    file: str
    span: Span
    replacement: str
    # The body of the function that it is in, with its braces. None in a constant.
    body: Span | None

    def apply(self, source: str, around: Span) -> str:
        start, end = self.span
        return source[around[0] : start] + self.replacement + source[end : around[1]]


def offsets(source: str, span: dict[str, dict[str, int]]) -> Span:
    lines = source.splitlines(keepends=True)
    start, end = (
        sum(map(len, lines[: at["line"] - 1])) + at["column"] - 1
        for at in (span["start"], span["end"])
    )
    return start, end


def list_mutants() -> list[Mutant]:
    command = ["cargo", "mutants", "--workspace", "--list", "--json", "--level", "error"]
    listed = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    mutants = []
    for number, it in enumerate(json.loads(listed), 1):
        source, body = (ROOT / it["file"]).read_text(), None
        if it["function"]:
            start, end = offsets(source, it["function"]["span"])
            # In formatted code, the first brace that ends a line opens the body.
            body = (source.index("{\n", start), end)
        span = offsets(source, it["span"])
        mutants.append(Mutant(number, it["name"], it["file"], span, it["replacement"], body))
    return mutants


def mutated_body(source: str, body: Span, mutant: Mutant) -> str | None:
    """A function's body under this mutant, or None if the mutant leaves it alone."""
    if mutant.body:
        return mutant.apply(source, body) if mutant.body == body else None
    # A mutated constant is declared again in each function that uses it.
    line = (source.rindex("\n", 0, mutant.span[0]) + 1, source.index("\n", mutant.span[1]))
    constant = re.search(r"const (\w+):.*;", mutant.apply(source, line))
    assert constant, f"{mutant.name} is neither in a function nor in a constant of one line"
    text = source[body[0] : body[1]]
    return f"{{ {constant[0]} {text} }}" if constant[1] in text else None


def with_switches(source: str, mutants: list[Mutant], unviable: set[int]) -> str:
    result = source
    # From the last to the first, so that the offsets stay true.
    for body in sorted({it.body for it in mutants if it.body}, reverse=True):
        variants = ((it.number, mutated_body(source, body, it)) for it in mutants)
        arms = "".join(
            f"\n/*mutant*/ {n} => {text}," for n, text in variants if text and n not in unviable
        )
        switch = (
            f"{{ match trace::mutant() {{{arms}\n/*mutant*/ _ => {source[body[0] : body[1]]} }} }}"
        )
        result = result[: body[0]] + switch + result[body[1] :]
    return result


def copy_checkout(mutants: list[Mutant], unviable: set[int]) -> None:
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    listed = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    names = {name for name in listed.split("\0") if (ROOT / name).is_file()}
    for stale in COPY.rglob("*"):
        if stale.is_file() and str(stale.relative_to(COPY)) not in names:
            stale.unlink()
    for name in names:
        content, copy = (ROOT / name).read_bytes(), COPY / name
        if own := [it for it in mutants if it.file == name]:
            content = with_switches(content.decode(), own, unviable).encode()
        elif name == "ae/trace/src/lib.rs":
            content += SWITCH.encode()
        # A file that is left alone is not compiled again.
        if not copy.exists() or copy.read_bytes() != content:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)


def culprit(error: dict[str, Any]) -> int | None:
    """The mutant in whose copy of a body the compiler has found this error."""
    for span in error["spans"]:
        if span["is_primary"]:
            above = (COPY / span["file_name"]).read_text().splitlines()[: span["line_start"]]
            arms = re.findall(r"/\*mutant\*/ (\w+) =>", "\n".join(above))
            return int(arms[-1]) if arms and arms[-1] != "_" else None
    return None


def build(mutants: list[Mutant], unviable: set[int]) -> str:
    """Returns the test program. The mutants that don't compile are added to `unviable`."""
    command = ["cargo", "build", "--package", "snapshots", "--test", "snapshots", "--keep-going"]
    env = {"CARGO_TARGET_DIR": str(WORK / "target"), "CARGO_PROFILE_DEV_DEBUG": "false"}
    while True:
        copy_checkout(mutants, unviable)
        built = subprocess.run(
            [*command, "--quiet", "--message-format=json"],
            cwd=COPY,
            env=os.environ | env,
            capture_output=True,
        )
        messages = [json.loads(line) for line in built.stdout.splitlines()]
        if built.returncode == 0:
            return next(str(it["executable"]) for it in messages if it.get("executable"))
        errors = [it["message"] for it in messages if it.get("message", {}).get("level") == "error"]
        culprits = {number for number in map(culprit, errors) if number}
        if not culprits:
            sys.exit("".join(it["rendered"] for it in errors) + built.stderr.decode())
        unviable |= culprits


def first_failure(program: str, number: int, likely: str | None) -> tuple[str, str] | None:
    """The name of a snapshot that fails under this mutant, and the report. Zero is no mutant."""
    first = [[likely]] if likely and likely not in (SURVIVED, UNVIABLE) else []
    for choice in [*first, ["ping"], ["demos"], ["--skip", "demos", "--skip", "ping"]]:
        run = subprocess.run(
            [program, "--whole-names", "--fail-fast", "--no-sources", *choice],
            cwd=COPY / "tests/snapshots",
            env={"PATH": os.environ["PATH"], "AEWALK_MUTANT": str(number)},
            capture_output=True,
            text=True,
        )
        if failed := re.match(r"FAILED ([^:\s]+)", run.stdout):
            return failed[1], run.stdout
        if run.returncode != 0 and choice not in first:
            sys.exit(f"The snapshots gave no verdict on mutant {number}:\n{run.stderr}")
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description="Lists the mutants that no snapshot catches.")
    parser.add_argument(
        "pattern", nargs="?", default="", help="only the mutants whose names match this"
    )
    parser.add_argument(
        "--iterate", action="store_true", help="skip those that an earlier run caught"
    )
    parser.add_argument("--jobs", type=int, default=2, help="how many to play at once")
    options = parser.parse_args()

    mutants = list_mutants()
    # By mutant: the snapshot that caught it. The next run tries that one first.
    earlier: dict[str, str] = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    results = {it.name: earlier[it.name] for it in mutants if it.name in earlier}
    unviable = {it.number for it in mutants if options.iterate and results.get(it.name) == UNVIABLE}
    program = build(mutants, unviable)
    results |= {it.name: UNVIABLE for it in mutants if it.number in unviable}
    RESULTS.write_text(json.dumps(results, indent=1))
    if failure := first_failure(program, 0, None):
        sys.exit(f"A snapshot fails without any mutant.\n\n{failure[1]}")

    def play(mutant: Mutant) -> tuple[str, str]:
        return first_failure(program, mutant.number, earlier.get(mutant.name)) or (SURVIVED, "")

    chosen = [it for it in mutants if re.search(options.pattern, it.name)]
    wanted = [it for it in chosen if it.number not in unviable]
    wanted = [
        it for it in wanted if not options.iterate or results.get(it.name, SURVIVED) == SURVIVED
    ]
    with ThreadPoolExecutor(options.jobs) as pool, (WORK / "reports.txt").open("w") as reports:
        for mutant, (verdict, report) in zip(wanted, pool.map(play, wanted), strict=True):
            results[mutant.name] = verdict
            RESULTS.write_text(json.dumps(results, indent=1))
            print(f"==== {mutant.name}\n{report}", file=reports, flush=True)
            if verdict == SURVIVED:
                print(f"survived: {mutant.name}", flush=True)

    count = Counter(results[it.name] for it in chosen)
    survived, failed = count[SURVIVED], count[UNVIABLE]
    caught = len(chosen) - survived - failed
    print(f"{len(chosen)} mutants: {caught} caught, {survived} survived, {failed} do not compile")


if __name__ == "__main__":
    main()
