"""A design that a budget leaves short, in the dock."""

from opus_water.tests.ui.choices.fronting import hold
from opus_water.tests.ui.driving import card, choose, editor, finish, has_results, press, type_in, wait_until
from opus_water.ui.state.runs import from_json


def test_it_is_on_the_map_as_failing_with_its_shortfall(dock, layers, opus, monkeypatch):
    choose(editor(dock, "METHOD"), "guided")
    for name, text in {"MIN_PRESSURE": "47", "BUDGET": "60000", "EVALUATIONS": "400"}.items():
        type_in(dock, name, text)
    may_go_on = hold(monkeypatch, "run", lambda progress: progress.best_cost is not None)
    dock.design.click()
    wait_until(lambda: "No design within the budget" in card(dock))  # that which it has found is too costly
    may_go_on.set()
    finish(dock)
    assert card(dock).startswith("✗ The limits are NOT met.")
    assert "Budget: 60,000, of which" in card(dock)
    assert has_results(layers[1])
    assert "A larger budget" in dock.result.remedies.text()
    stored = from_json(opus.store.runs[0])
    assert stored.funds[1].startswith("Shortfall: ")
    assert stored.funds[1] in card(dock)

    type_in(dock, "BUDGET", "500000")
    assert "out of date" in card(dock)
    press(dock, dock.design)
    assert card(dock).startswith("✓")
    assert "Shortfall: 0.000 m" in card(dock)
