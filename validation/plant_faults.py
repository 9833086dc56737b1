"""Plants each fault of faults.yaml in a copy of the product, and shows which case catches it.

Exits with 1 if any fault survives. Only a wrong value counts as a catch: a crash or a changed
snapshot would prove little.
"""

import argparse
import importlib
import multiprocessing
import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

from ruamel.yaml import YAML

ROOT = Path(__file__).resolve().parent.parent
FAULTS = YAML(typ="safe", pure=True).load(ROOT / "validation" / "faults.yaml")
# Imported once, so that each copy's process starts with them. pgmm itself must not be among them.
LIBRARIES = ("scipy.stats", "pandas", "arviz_stats.base", "matplotlib.figure", "weasyprint")


def plant(fault, copy):
    for folder in ("pgmm_service", "stan", "templates", "validation"):
        shutil.copytree(ROOT / folder, copy / folder)
    if fault:
        text = (copy / fault["file"]).read_text("utf-8")
        if text.count(fault["old"]) != 1:
            raise ValueError(f"{fault['file']} does not hold {fault['old']!r} exactly once")
        (copy / fault["file"]).write_text(text.replace(fault["old"], fault["new"]), "utf-8")


def first_catch(job):
    """The first of these cases to find a wrong value, or None. With a fault, the others follow."""
    fault, wanted = job
    with tempfile.TemporaryDirectory() as name:
        copy = Path(name).resolve()
        plant(fault, copy)
        sys.path.insert(0, str(copy))
        from threadpoolctl import threadpool_limits

        from pgmm_service.qualification import compare, plan_under_test, runner, suite

        if not Path(runner.__file__).is_relative_to(copy):
            raise RuntimeError("the copy is not what was imported")
        threadpool_limits(limits=1)
        whole, plans = suite.load_suite(copy / "validation").for_engines(["embedded"]), {}
        for case in sorted(whole.cases, key=lambda case: case.id not in wanted):
            if case.evidence == "snapshot" or not (fault or case.id in wanted):
                continue
            if case.plan not in plans:
                path, scratch = whole.folder / "plans" / f"{case.plan}.yaml", copy / case.id
                scratch.mkdir()
                plans[case.plan] = plan_under_test.PlanUnderTest(path, 1, scratch)
            try:
                findings = runner.case_findings(case, plans[case.plan], whole)
                if not all(compare.judge(each, whole.tolerances).passed for each in findings):
                    return case.id
            except Exception:
                if not fault:
                    raise
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only faults whose name or case contains one")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="faults planted at once")
    parser.add_argument("--list", action="store_true", help="name the faults, and plant none")
    arguments = parser.parse_args()
    words = [word.casefold() for word in arguments.words]
    named = {name: f"{name}\n{fault['case']}".casefold() for name, fault in FAULTS.items()}
    if unknown := [word for word in words if not any(word in each for each in named.values())]:
        parser.error(f"no fault's name or case contains {unknown[0]!r}")
    chosen = [name for name, each in named.items() if not words or any(w in each for w in words)]
    if arguments.list:
        print(*chosen, sep="\n")
        return 0

    warnings.simplefilter("ignore")
    for library in LIBRARIES:
        importlib.import_module(library)
    print("| Fault | Caught by |\n|---|---|", flush=True)
    caught = []
    with multiprocessing.get_context("fork").Pool(arguments.jobs, maxtasksperchild=1) as pool:
        jobs = [(FAULTS[name], [FAULTS[name]["case"]]) for name in chosen]
        for name, case in zip(chosen, pool.imap(first_catch, jobs), strict=True):
            print(f"| {name} | {f'`{case}`' if case else 'SURVIVED'} |", flush=True)
            caught.append(case)
        if unsound := pool.apply(first_catch, [(None, caught)]):
            sys.exit(f"{unsound} fails with no fault planted, so its catches prove nothing")
    print(f"\n{len(caught) - caught.count(None)} of {len(caught)} faults were caught.")
    return 1 if None in caught else 0


if __name__ == "__main__":
    sys.exit(main())
