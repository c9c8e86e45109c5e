"""What .ci/lowest runs, in the current folder, on simulated or bundled data. With no argument it lists the checks."""

import os
import sys
from pathlib import Path

SURVEY = "practice/photos.csv --spacing 3nm --camera ultracam-xp"


def run(*lines):
    from whitecoat.cli import main

    for line in lines:
        print("whitecoat", line, flush=True)
        if code := main(line.split()):
            sys.exit(code)


def demo():
    run("demo --out demo --docx")
    assert Path("demo/report.docx").stat().st_size and Path("demo/report.html").stat().st_size


def survey():
    import xlsxwriter

    with xlsxwriter.Workbook("strips.xlsx") as book:
        rows = [["transect", "length", "width", "count"], *([n, 20_000, 200, 9 * n * (6 - n)] for n in range(1, 6))]
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    run(
        "survey strips.xlsx --spacing 4km --on-ice 0.9,0.01",
        "init practice --example simulated",
        f"survey {SURVEY} --on-ice 0.99,0.01 --method gam --out surface",
        f"readers {SURVEY} --plan 10 --out review",
    )


def imagery():
    sys.path += os.environ["SCENES_PATH"].split(":")
    from scenes import write_marked_frames

    write_marked_frames(Path())
    run(
        "marks anna.csv ben.csv --photos frames.csv --images frames --distance 1m --out marked",
        "images frames --register --out measured",
    )


def chain():
    model = "assess northwest-atlantic --model ipm --rules pbr"
    run(f"{model} --draws 120 --model-settings.chains 2 --model-settings.warmup 40 --out chain", f"{model} --fit chain")


def stopping():
    """The chains can be looked at while they run, and stopped."""
    from whitecoat.assessment.ipm.chains import Chains

    chains = Chains(size=3, log_density=lambda z: (-z @ z / 2, -z), keep=lambda z: +z, chains=4, tune=30, seed=1)
    stopped = chains.run(range(50, 5000, 50), lambda drawn: drawn.values.shape[2] == 150)
    assert (stopped.values == chains.run([150]).values).all()


def trials():
    from distributed import LocalCluster

    study = "trials simulated --rules pbr --runs 2 --years 6"
    run(f"{study} --workers 2")
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        run(f"{study} --cluster {cluster.scheduler_address}")


def downloading():
    """R's files can be read, and the library for downloads loads. Nothing is downloaded."""
    import rdata

    from whitecoat.jobs.fetch import export_series, series_digest

    export = {"years": [2001, 2003], "digest": series_digest([1.0, 2.0, 3.0])}
    export_series(rdata.TESTDATA_PATH / "test_vector.rda", export, Path("index.csv"))


CHECKS = {check.__name__: check for check in (demo, survey, imagery, chain, stopping, trials, downloading)}

if __name__ == "__main__":
    CHECKS[sys.argv[1]]() if sys.argv[1:] else print(*CHECKS)
