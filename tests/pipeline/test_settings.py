import pytest

from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.resources.project_file import open_project

TEXT = '# Società\ntimezone = "Europe/Rome"\n[screening]\ninformation_cost = 0.5\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_settings_read_the_same_however_they_were_saved(tmp_path, encoding, line_end):
    (tmp_path / "scrm.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    settings = open_project(tmp_path).settings
    assert (settings.timezone, settings.screening.information_cost) == ("Europe/Rome", 0.5)


@pytest.mark.parametrize(
    ("text", "cures"),
    [
        ("[screning]\n[design]\ntime_limt = 5", ["mean screening?", "mean time_limit?"]),
        ("[shift]\ntimezone = 'UTC'", ["at the top"]),
        ("max_premium = 0.1", ["under [shift]"]),
        ("[inputs.risk]\nfile = 'a.csv'", ["mean risks?"]),
        ("[inputs.risks]\nfiel = 'a.csv'", ["mean file?"]),
        ("timezone = 'Mars'", ["Europe/Rome"]),
        ("[schedules]\ndaily = '0 6 31 2 *'", ["five fields"]),
        ("[schedules]\ndaily = '0 0 6 * * *'", ["five fields"]),
        ("[schedules]\ndaily = '0 6 LW * *'\nmonthly = '0 6 * * 5L'", ["daily", "monthly", "LW"]),
        ("[mitigation]\nbudget = 400,000", ["line 2", "no commas"]),
        ("[mitigation]\nbudget = '400.000'", ["mitigation.budget", "number"]),
        ("[mitigation]\nbudget = true", ["mitigation.budget", "number"]),
        ("[screening]\nzone_limits = ['400.000', 3, 2, 1]", ["zone_limits", "without quotes"]),
        ("[inputs.prices]\nscale = { unit_price = '1.000' }", ["scale", "without quotes"]),
        ("[inputs.risks]\nratings = { impact = { alto = '50.000' } }", ["without quotes"]),
        ("[design]\nconfidence_levels = [0.5, 0.5, false]", ["without quotes"]),
        ("[shift]\nmax_premium = '5%'", ["0.05 for 5%"]),
        ("[design]\nconfidence_levels = []", ["at least 1"]),
        ("[mitigation]\nbudget = nan", ["finite"]),
        ("timezone = \u201cUTC\u201d", ["curly"]),
    ],
)
def test_mistakes_are_named_together_with_their_cures(tmp_path, text, cures):
    (tmp_path / "scrm.toml").write_text(text, encoding="utf-8")
    with pytest.raises(SettingsError) as refused:
        open_project(tmp_path)
    assert all(cure in str(refused.value) for cure in cures), refused.value


def test_a_wrong_entry_is_one_mistake(tmp_path):
    (tmp_path / "scrm.toml").write_text("[design]\nconfidence_levels = [95]")
    with pytest.raises(SettingsError) as refused:
        open_project(tmp_path)
    assert len(str(refused.value).splitlines()) == 1


def test_overrides_set_values_and_an_empty_one_restores_the_default(tmp_path):
    (tmp_path / "scrm.toml").write_text("[mitigation]\nbudget = 5\n[design]\nseed = 3")
    overrides = ["mitigation.budget=", "design.confidence_levels=[0.5]", "shift.risk_source=given"]
    settings = open_project(tmp_path, [*overrides, "design.demand_scenario=2030"]).settings
    assert settings.mitigation.budget is None
    assert (settings.design.seed, settings.design.confidence_levels) == (3, (0.5,))
    assert (settings.shift.risk_source, settings.design.demand_scenario) == ("given", "2030")


def test_settings_saved_with_a_hidden_txt_ending_are_not_passed_over(tmp_path):
    (tmp_path / "inputs").mkdir()
    (tmp_path / "scrm.toml.txt").write_text(TEXT)
    with pytest.raises(SettingsError, match="Rename it"):
        open_project(tmp_path)
