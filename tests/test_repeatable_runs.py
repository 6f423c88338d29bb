"""A config with no time limit gives the same plan in every process."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PLAN_THE_SAMPLE = """
import pipeline
from pipeline.solvers import fleet
fleet.default_time_limit_s = lambda n_tasks: 1
service = {"kg_per_km": 70, "priorities": [{"classes": ["primary", "secondary"]}]}
plan = pipeline.plan_from_config(
    "configs/area.yaml", profile="snowplow", fleet=3, vehicle={"capacity_kg": 400}, service=service, quiet=True
)
print(plan.summary["plan_id"], plan.summary["gap"], plan.summary["warnings"])
"""


def test_a_tidy_fleet_does_not_depend_on_the_order_of_sets_or_the_threads_of_blas():
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", PLAN_THE_SAMPLE],
            cwd=ROOT,
            env=os.environ | {"PYTHONHASHSEED": number, "OPENBLAS_NUM_THREADS": number},
        )
        for number in "12"
    )
    assert first == second
