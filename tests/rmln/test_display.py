"""Results in a notebook."""

import montecarlo
import rmln
from rmln.display import html_table

NAME, ESCAPED = "<script>$x$", "&lt;script&gt;$x$"


def test_results_show_their_tables_and_keep_names_as_text(one_park, tied_design):
    design = rmln.Design({NAME: 5e6}, {("H", NAME): 0.2})
    compared = montecarlo.compare(one_park, {NAME: tied_design, "b": tied_design}, samples=10)
    swept = montecarlo.sweep(one_park, {"name": [NAME]}, samples=0)
    for result in (design, compared, swept):
        html = result._repr_html_()
        assert ESCAPED in html
        assert NAME not in html
    assert "<td>5,000,000</td>" in design._repr_html_()
    assert "<td>20.00%</td>" in design._repr_html_()
    validation = montecarlo.validate(one_park, tied_design, samples=10, years=0, explain=False)
    assert "<th>target_worst</th><td>0.00% (95%: 0.00% to 30.85%)" in validation._repr_html_()


def test_a_long_table_says_what_it_leaves_out():
    html = html_table([(str(number), "x") for number in range(100)])
    assert html.count("<td>x</td>") == 30
    assert "and 70 more" in html
