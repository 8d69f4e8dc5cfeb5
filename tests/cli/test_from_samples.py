"""From a lab's own tables to a report, with no script in between."""

from pathlib import Path


def test_the_example_goes_from_samples_to_a_report(run):
    run("init protocols/cascade.toml")
    (created,) = run.json("history")["events"]
    assert created["details"]["learnt"]["method"] == "FLOP"
    assert "cascade-unperturbed.csv" in [file["name"] for file in created["details"]["files"]]
    while batch := run.json("propose")["experiments"]:
        for each in batch:
            printed = run(
                f"record {each['id']} --data protocols/cascade-knockdowns.csv --scale log"
            )
            assert "interval" in printed.stdout
    status = run.json("status")
    assert (status["done"], status["fit"]["ok"]) == (True, True)
    run("report")
    assert "cascade-knockdowns.csv" in Path("report.html").read_text(encoding="utf-8")

    samples = Path("protocols/cascade-unperturbed.csv").read_text(encoding="utf-8").splitlines()
    Path("again.csv").write_text("\n".join(samples[:-5]), encoding="utf-8")
    amended = run.json("amend --data again.csv --scale log --reason 'five wells were dry'")
    assert amended["summary"][0].startswith("Moved onto again.csv")
    assert amended["status"]["targets"]["oriented"] == status["targets"]["oriented"]
