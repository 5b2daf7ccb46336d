"""The terminal, the report, the briefing and the JSON give one piece of advice.

In one-park, demand is uniform from 4 to 6 million t. Each tonne through the park saves 28.5 CNY,
and 60.4 of its 116.03 kg of CO2. So a year's savings, and the cut, are:

    Small   4 million t of room   114 million                over 50% for 8% of demands
    Medium  5                     135.4 million on average   over 50% for 60% of them
    Large   6                     142.5 million on average   always 52%

Room costs 5 a tonne, unless a case says otherwise. An appraisal sums three years.
"""

import re
from html import unescape

import pytest
from advised import over_three_years, text_of

import montecarlo
import rmln
from montecarlo.report import publish_appraisal, publish_comparison

pytestmark = pytest.mark.filterwarnings("ignore:.*over the budget")

SIZES = {"Small": 4e6, "Medium": 5e6, "Large": 6e6}
BUDGET, ROOM, TARGET = "policy.budget", "parks.unit_cost", "policy.co2_target"
#: The settings and the plans; then the verdict, the plan advised, and the plan that is described.
APPRAISALS = {
    # Large has an NPV of 3 * (142.5 - 30) and Small of 3 * (114 - 20).
    "the best is over budget": ({BUDGET: 25e6}, "Large Small", "build", "Small", "Small"),
    "all are over budget": ({BUDGET: 15e6}, "Small Large", "do nothing", None, "Large"),
    # Small loses 160 - 114 a year, and Large 240 - 142.5.
    "all lose": ({ROOM: 40}, "Large Small", "do nothing", None, "Small"),
    # 6 * 23.75 = 142.5
    "it breaks even": ({ROOM: 23.75}, "Large", "cannot tell", None, "Large"),
}
#: The same, and whether the plan stands under "What to build".
COMPARISONS = {
    "one is safe": ({}, "Small Large", "on target", "Large", "Large", True),
    "it is over budget": ({BUDGET: 26e6}, "Large Medium", "not sure", "Medium", "Medium", True),
    # Large gains 142.5 - 30 a year, and Small 114 - 20.
    "no plan is needed": ({TARGET: 0}, "Small Large", "on target", "Large", "Large", True),
    "none is likely": ({TARGET: 0.6}, "Small Large", "off target", "Large", "Large", True),
    "all are over budget": ({BUDGET: 15e6}, "Small Large", "do nothing", None, "Large", False),
    "safety loses money": ({ROOM: 40}, "Small Large", "on target", "Large", "Large", False),
}


def designs(names):
    return {name: rmln.Design({"P": SIZES[name]}) for name in names.split()}


def contents(pattern, page):
    return [unescape(found) for found in re.findall(pattern, page)]


def check_headlines(result, publication, verdict, advised):
    advice = result.to_dict()["advice"]
    assert (advice["verdict"], advice["plan"]) == (verdict, advised)
    assert re.findall("“(.*?)”", advice["text"]) == ([advised] if advised else [])
    terminal, report = result.summary(), publication.page
    assert terminal.splitlines()[0] == f"{advice['text']}."
    for page in (report, publication.briefing):
        assert contents("<h1>(.*)</h1>", page) == [advice["text"].replace("CO2", "CO₂")]
    for reason in advice["reasons"]:
        # An appraisal's terminal gives this chance in a line of its own, with what was varied.
        is_apart = reason["code"] == "target_unlikely" and verdict == "build"
        assert (
            reason["text"].rpartition(" is ")[2][:-1] if is_apart else reason["text"]
        ) in terminal
        assert reason["text"].replace("CO2", "CO₂") in text_of(report)
    in_bold = contents('<tr class="key"><th scope="row">(.*?)</th>', report.split("</table>")[0])
    assert in_bold == ([advised] if advised else [])


@pytest.mark.parametrize("name", APPRAISALS)
def test_an_appraisal(one_park, name):
    settings, plans, verdict, advised, described = APPRAISALS[name]
    found = montecarlo.appraise(over_three_years(one_park, settings), designs(plans), samples=100)
    publication = publish_appraisal(found)
    check_headlines(found, publication, verdict, advised)

    answer = f"“{advised}”: In 2030, add 4 million t" if advised else "Nothing."
    assert f"What to build: {answer}" in found.summary()
    assert f"What to build {answer}" in text_of(publication.page)
    sections = contents(r"<h2>What to build.*</h2>\n<p>(.*)</p>", publication.briefing)
    opening = f"Once it is all in place, “{advised}” costs 20 million" if advised else "Nothing,"
    assert [text[: len(opening)] for text in sections] == [opening]
    assert f"What “{described}” changes" in text_of(publication.briefing)
    assert f"“{described}”. Nine draws in ten" in text_of(publication.page)
    tones = r'<div class="card (\w*)">'
    assert contents(tones, publication.page)[0] == contents(tones, publication.briefing)[1]
    assert (contents(tones, publication.page)[0] == "good") == bool(advised)


@pytest.mark.parametrize("name", COMPARISONS)
def test_a_comparison(one_park, name):
    settings, plans, verdict, advised, described, is_to_build = COMPARISONS[name]
    case = one_park.with_settings({TARGET: 0.5} | settings)
    found = montecarlo.compare(case, designs(plans), samples=300)
    publication = publish_comparison(found)
    check_headlines(found, publication, verdict, advised)

    choice = f"Choose “{advised}”." if advised else "Do nothing."
    briefing = text_of(publication.briefing)
    assert f"Advice: {choice}" in found.summary()
    assert f"Advice {choice}" in text_of(publication.page)
    assert f"On these figures, {choice[0].lower()}{choice[1:]}" in briefing
    assert f"The figures above and below are for “{described}”." in briefing
    assert f"Room for {SIZES[described] / 1e6:g} million t" in briefing
    assert ("What to build" in briefing) == is_to_build
    assert ("ruled out: “Large”." in briefing) == (name == "it is over budget")


def test_a_plan_that_repeats_doing_nothing_is_advised_as_doing_nothing(one_park):
    plans = {"Nothing": rmln.Design({})} | designs("Small")
    found = montecarlo.compare(one_park.with_settings({TARGET: 0, ROOM: 40}), plans, samples=100)
    publication = publish_comparison(found)
    check_headlines(found, publication, "do nothing", None)
    assert "What to build" not in publication.briefing
