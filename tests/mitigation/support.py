from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.reference import table_of_rows


def project(costs, assessments, comparisons=None):
    """`assessments` holds (policy, risk_id, category, probability, severity)."""
    header = "policy risk_id category probability severity"
    tables = {
        "measures": table_of_rows("measures", "measure_id cost", costs.items()),
        "policy_assessments": table_of_rows("policy_assessments", header, assessments),
    }
    if comparisons:
        header = "category versus low mid high" + " expert" * (len(comparisons[0]) == 6)
        tables["impact_comparisons"] = table_of_rows("impact_comparisons", header, comparisons)
    return tables


def one_risk(costs, probabilities):
    return project(costs, [(policy, "r", "time", p, 1) for policy, p in probabilities.items()])


def mitigate(tables, **options):
    return run_method("mitigation", tables, ProjectSettings(mitigation=options))


def chosen(outcome):
    return outcome["mitigation_policies"].query("chosen")["measures"].item()
