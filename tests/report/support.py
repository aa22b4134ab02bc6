"""Projects with published results, and the report as its reader sees it."""

import re
from base64 import b64decode
from datetime import date
from html.parser import HTMLParser
from xml.etree import ElementTree

from scrm_pipeline.analyses.registry import ANALYSES, publisher_of
from scrm_pipeline.engine.evaluation import as_frames, compute
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.report.html import write_report
from scrm_pipeline.resources.store import Manifest, Store

DAY = date(2026, 1, 15)


def manifest(analysis, **fields):
    plain = {"as_of": DAY, "version": "v", "status": "exact", "revision": 1, "seconds": 0}
    empty = {"inputs": {}, "sources": {}, "settings": {}, "warnings": [], "failures": []}
    return Manifest(**plain | empty | fields, analysis=analysis, code_version="1", run_id="r")


def publish(project, as_of=DAY, only=ANALYSES, upstream=()):
    """Solve and publish in this process, which is quicker than a run. Returns the tables."""
    inputs, known, published = InputsInForce(project, as_of), dict(upstream), {}
    for name in only:
        analysis = ANALYSES[name]
        if needs := analysis.needs(inputs.available):
            loaded, read = inputs.load(needs.inputs), (*needs.upstream, *needs.upstream_if_any)
            earlier = {t: known[t] if t in known else _newest(project, t) for t in read}
            digests = {table: each.digest for table, each in loaded.items()}
            if "procurement_plans" in read:
                digests["plan_version"] = Store(project).newest("procurement").version
            checked = compute(analysis, loaded, earlier, project.settings, Runtime(as_of))
            record = manifest(
                name,
                as_of=as_of,
                version=str(as_of),
                inputs=digests,
                settings={
                    f"procurement.{key}": value
                    for key, value in project.settings.model_dump(mode="json")[
                        "procurement"
                    ].items()
                    if name in ("procurement", "shift")
                },
                status=checked.result.status,
                failures=checked.result.failures,
            )
            Store(project).publish(record, {t: checked.tables[t.name] for t in analysis.tables})
            published[name] = as_frames(checked.tables)
            known |= published[name]
    return published


def _newest(project, table):
    store = Store(project)
    return store.read(store.newest(publisher_of(table).name))[table].to_pandas()


def republish(project, analysis, **changes):
    """Publish the newest tables again, under a changed manifest."""
    store = Store(project)
    newest = store.newest(analysis)
    tables = store.read(newest)
    store.publish(
        newest.model_copy(update=changes), {t: tables[t.name] for t in ANALYSES[analysis].tables}
    )


class Page(HTMLParser):
    """The report's text, tags, number of table rows, and the texts in each chart by its title."""

    def __init__(self, project, as_of=None):
        super().__init__()
        self.path = project.root / "report.html"
        write_report(project, self.path, as_of)
        self.text, self.tags, self.rows, self.charts = "", set(), 0, {}
        self.summary_rows, self.in_figure = 0, False  # the plan's and the summaries'
        self.feed(self.path.read_text(encoding="utf-8"))
        self.text = re.sub(r"\s+", " ", self.text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.in_figure |= tag == "figure"
        self.rows += tag == "tr" and self.in_figure
        self.summary_rows += tag == "tr" and not self.in_figure
        if tag in ("p", "td", "th"):
            self.text += " "
        if tag == "img":
            image = dict(attrs)
            svg = ElementTree.fromstring(b64decode(image["src"].partition(",")[2]))
            texts = ["".join(text.itertext()) for text in svg.iterfind(".//{*}text")]
            self.charts[image["alt"].removeprefix("Chart: ")] = texts

    def handle_endtag(self, tag):
        self.in_figure &= tag != "figure"

    def handle_data(self, data):
        if self.lasttag not in ("style", "title"):
            self.text += data
