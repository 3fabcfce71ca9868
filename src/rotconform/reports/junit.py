"""The report as JUnit XML: a suite for each result, and a test for each regime."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from ..basics.grades import grade_text
from ..basics.text import plain
from ..results.report import NOT_GRADED, Report
from . import outcome, phrases
from .snippet import pasted_test

_SKIPPED = ("known", "advisory", "skipped")
_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error"}


def to_junit(report: Report) -> str:
    root = Element("testsuites", name="rotconform")
    for result in sorted(report.results, key=lambda result: bool(report.run.baseline) and result.passed):
        name = plain(f"{result.target.name}.{result.key[1].replace(' ', '-')}.{result.dim}D.{result.dtype}")
        suite = SubElement(root, "testsuite", name=name)
        properties = SubElement(suite, "properties")
        facts = [("grade", grade_text(result.grade)), *outcome.provenance(report)]
        facts += [("note", plain(note)) for note in result.notes]
        facts += [("caveat", plain(words)) for words in result.caveats]
        for label, text in facts:
            SubElement(properties, "property", name=label, value=text)
        for regime in result.regimes:
            test = SubElement(suite, "testcase", classname=name, name=plain(regime.name))
            message = f"grade {grade_text(regime.grade)}: {phrases.remark(regime) or plain(regime.reason)}"
            if regime.verdict == "failed":
                failing = [one for one in phrases.findings_in(result, regime) if one.verdict == "failed"]
                cases = (phrases.case_to_paste(result, finding) for finding in failing[:1])
                tests = [pasted_test(result, *case) for case in cases if case and result.target.function]
                if source := next((one.source for one in failing if one.source), None):
                    test.attrib |= {"file": plain(source.file), "line": str(source.line)}
                texts = [phrases.failure_text(result, regime), *tests]
                SubElement(test, "failure", message=message).text = "\n\n".join(filter(None, texts))
            elif regime.verdict in _SKIPPED:
                SubElement(test, "skipped", message=message)
        # Looking again at a failure may find a worse one than any regime did.
        if not result.passed and suite.find("testcase/failure") is None:
            failed = [phrases.summary(finding) for finding in result.findings if finding.verdict == "failed"]
            SubElement(SubElement(suite, "testcase", classname=name, name="findings"), "failure", message=failed[0])
    if told := [one for one in outcome.with_a_row(report.ungraded) if not one.gates]:
        suite = SubElement(root, "testsuite", name="not graded")
        for one in told:
            test = SubElement(suite, "testcase", classname="not graded", name=plain(one.function))
            SubElement(test, "skipped", message=outcome.standing_of(one))
    if report.objections:
        suite = SubElement(root, "testsuite", name="baseline" if report.run.baseline else "ungraded")
        for kind, text in report.objections:
            test = SubElement(suite, "testcase", classname=suite.attrib["name"], name=plain(text))
            SubElement(test, "error" if kind == NOT_GRADED else "failure", message=kind)
    if report.partial:
        test = SubElement(SubElement(root, "testsuite", name="run"), "testcase", classname="run", name="complete")
        SubElement(test, "error", message=outcome.PARTIAL[report.partial])
    for element in [root, *root]:
        # Jenkins's schema has no `skipped` on the root.
        counted = _COUNTED if element is root else _COUNTED | {"skipped": "skipped"}
        for attribute, tag in counted.items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    # Some readers insist on a time. A real one would make two reports of one run differ.
    for element in [root, *root, *root.iter("testcase")]:
        element.set("time", "0")
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
