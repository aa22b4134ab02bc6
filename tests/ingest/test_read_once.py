from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.resources.project_file import open_project
from tests.pipeline.driver import write_project


def test_an_edit_that_keeps_the_size_is_seen_and_no_problem_is_said_twice(tmp_path):
    def loaded(probability):
        text = f"name,probability,impact\nFlood,{probability},9\n"
        project = open_project(write_project(tmp_path, risks=text))
        inputs = InputsInForce(project, project.settings.today())
        assert inputs.available.has("risks")
        return inputs.load(["risks"])["risks"]

    assert loaded(0.1).frame["probability"].item() == 0.1
    assert loaded(0.2).frame["probability"].item() == 0.2
    assert len(loaded(-0.2).problems) == len(loaded(-0.2).problems) == 1
