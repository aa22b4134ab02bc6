import pandas as pd

from scrm_pipeline.maths.comparisons import mismatches
from scrm_pipeline.maths.runtime import Result
from scrm_pipeline.presentation.facts import figure_topic

from . import ToySettings

REVISION = 1


def check_inputs(tables, settings):
    return []


def input_warnings(tables, settings):
    return []


def analyse(tables, settings, runtime):
    large = tables["risks"]["impact"] > settings.of(ToySettings).limit
    return Result({"large_risks": pd.DataFrame({"risks": [large.sum()]})})


def verify(tables, settings, runtime, results):
    count = sum(impact > settings.of(ToySettings).limit for impact in tables["risks"]["impact"])
    return mismatches("large_risks", results["large_risks"], [], "risks", count)


def summarise(results):
    return [f"Large risks: {results['large_risks']['risks'].item()}."]


def topics(results):
    yield figure_topic(results["large_risks"], "risks", "The number of large risks")
