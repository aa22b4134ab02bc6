from scrm_pipeline.presentation.blocks import listing

TITLE = "How many risks are large"


def blocks(results):
    yield listing("The toy's count", results["large_risks"], {"Risks": "risks"}, "large_risks")
