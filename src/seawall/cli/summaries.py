"""What a planner reads in the terminal after a run."""

from typing import Any

from seawall.api import saving
from seawall.api.inputs import as_path
from seawall.api.result import Result
from seawall.api.running import gave_way
from seawall.cli.study_summaries import STUDIES
from seawall.cli.terminal import Page
from seawall.results.saving.storage import REPORT
from seawall.text import amount, counted, gap, percent

_WORST = 5
_STOPS = {"interrupt": "Interrupted.", "time_limit": "The time limit ran out."}


def show_result(result: Result, out: str) -> None:
    page, summary = Page(), result.summary
    answered = saving.has_result(summary)
    style = "bold green" if answered and summary["verified"] else "bold red"
    page.verdict(_headline(summary), style, summary["concerns"])
    if answered and summary["command"] in STUDIES:
        STUDIES[summary["command"]](page, result)
    elif answered:
        for part in (_design, _costs, _worst_scenarios):
            part(page, result)
    page.line()
    page.labelled("note", result.notes)
    if result.notes:
        page.line()
    _files(page, summary, out)
    page.show()


def _headline(summary: dict[str, Any]) -> str:
    command, status = summary["command"], summary["status"]
    if status == "infeasible":
        verdict = "infeasible: " + (
            "this design cannot work" if command == "evaluate" else "no design can work"
        )
    elif status == "no_solution":
        verdict = "no solution was found"
    elif not summary["verified"]:
        verdict = "THE RESULT FAILED ITS CHECK, so do not rely on it"
    elif command in STUDIES:
        verdict = (
            f"{command} {'finished' if status == 'optimal' else 'finished in part, or short of the gap'}"
        )
    else:
        found = "design costed" if command == "evaluate" else f"{status} design"
        verdict = f"{found}, gap {gap(summary['gap'])}, verified"
    return (
        f"{summary['network']}: {verdict} ({summary['seconds']:.1f} s). {_STOPS.get(summary['stopped'], '')}"
    )


def _design(page: Page, result: Result) -> None:
    sites, design = result.network.sites, result.design
    existing = {name for name, there in zip(sites.names, sites.existing, strict=True) if there}
    page.heading(f"Open {len(design)} of {counted(len(sites), 'site')}")
    rows = [
        (
            row["site"], row["option"], row["tier"],
            ("keep" if row["site"] in existing else "new") if existing else "",
            amount(row["capacity"]), percent(row["protection"]) if row["protection"] else "",
            amount(row["fixed_cost"]),
        )
        for row in design.to_dict("records")
    ]  # fmt: skip
    only_copy = "save_error" in result.summary and result.summary["spare_folder"] is None
    if rows:
        headers = ("site", "option", "tier", "", "capacity", "protection", "fixed cost")
        page.table(headers, rows, names=4, most=len(rows) if only_copy else 40)
    if closed := sorted(existing - set(design["site"])):
        page.line(f"  Close: {', '.join(closed)}")
    if len(reserves := result.tables.get("reserves", design[:0])):
        page.heading("Hold in reserve")
        held = [
            (site, product, amount(quantity)) for site, product, quantity in reserves.itertuples(index=False)
        ]
        page.table(("site", "product", "quantity"), held, names=2, most=len(held) if only_copy else 10)


def _costs(page: Page, result: Result) -> None:
    summary, settings = result.summary, result.network.settings
    rows = [("Investment", summary["investment"]), ("Normal operation", summary["normal_cost"])]
    if len(result.scenarios) > 1:
        rows.append(("Expected extra in disruptions", summary["expected_increase"]))
        if settings.resilience_weight != 1 or settings.cvar_weight:
            rows.append(("Weighting of the risk", summary["objective"] - sum(cost for _, cost in rows)))
    rows += [("Objective", summary["objective"]), ("Proven lower bound", summary["bound"])]
    page.heading("Cost")
    page.table(("", ""), [(label, amount(cost)) for label, cost in rows])


def _worst_scenarios(page: Page, result: Result) -> None:
    normal, others = result.scenarios.iloc[0], result.scenarios.iloc[1:]
    if len(others) and others["increase"].max() <= 1e-9 * normal["cost"] and others["lost"].max() == 0:
        page.line()
        page.line("No scenario costs more than normal operation, or loses any demand.")
    elif len(others):
        worst = others.sort_values("increase", ascending=False, kind="stable")[:_WORST]
        chance = "weight" if result.network.settings.max_failures else "probability"
        page.heading(f"Worst scenarios ({len(worst)} of {len(others):,})")
        rows = [
            (
                r["scenario"],
                percent(r["probability"]),
                amount(r["increase"]),
                amount(r["lost"]),
                percent(r["fill_rate"]),
            )
            for r in worst.to_dict("records")
        ]
        page.table(("scenario", chance, "extra cost", "units lost", "demand served"), rows)
    if normal["lost"] > 0:
        page.line()
        page.line(f"Normal operation serves {percent(normal['fill_rate'])} of demand, and loses the rest.")


def _files(page: Page, summary: dict[str, Any], out: str) -> None:
    folder = as_path(out)
    if gave_way(summary, folder):
        return page.line(f"The earlier results in {out} are kept.")
    if "save_error" in summary:
        page.line(f"The results could NOT be saved in {out}.", "bold red")
        if summary["spare_folder"] is None:
            return page.line("No spare folder could be written either, so keep what is printed here.")
        out = summary["spare_folder"]
        folder = as_path(out)
    page.line(f"Results: {out}")
    if (folder / REPORT).is_file():
        page.line(f"Report:  {folder / REPORT}")
    if earlier := [command for command, path in saving.saved_in(folder).items() if path != folder]:
        page.line(f"Kept in {folder / saving.EARLIER}: {', '.join(earlier)}")
