"""The two ways to run CI check the same things."""

import re

import yaml
from support import ROOT


def test_the_workflow_runs_what_the_script_does():
    script = re.findall(r"^(?:\w+=\S+ )*make .*", (ROOT / ".ci" / "run").read_text(), re.MULTILINE)
    workflow = yaml.safe_load((ROOT / ".github" / "workflows" / "ci.yml").read_text())
    (job,) = workflow["jobs"].values()
    assert [step["run"] for step in job["steps"] if "run" in step] == script
    assert {line.split()[-1] for line in script} >= {"lint", "test", "site", "installed"}
