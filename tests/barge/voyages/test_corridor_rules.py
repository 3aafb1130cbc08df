"""Each rule of the corridor, on a problem that can be checked by hand: ten hours and 500 each way."""

import pytest

from hinterland.errors import InputError, InvalidPlanError
from hinterland.migration.barge import drop_terms_that_never_counted
from hinterland.plan_tables.voyages import lists_of
from hinterland_barge.voyages import evaluate, solve
from hinterland_barge.voyages.backtest.player import play
from hinterland_barge.voyages.backtest.season import Season
from hinterland_barge.voyages.what_if import charter_days, with_charter, without_barge
from tests.barge.voyages.problems import NOW, at, box, boxes, data, problem, sailing

NAMES = [f"C{number}" for number in range(8)]


def hours(moment):
    return round((moment - NOW).total_seconds() / 3600, 2)


def by_rule(containers, **more):
    return solve(problem(containers, **more), method="rule-of-thumb")


def fetch(names=NAMES, terminal="Delta", start=None, **more):
    calls = [{"terminal": terminal, "load": names, "start": start}, {"terminal": "Tilburg", "unload": names}]
    return {"barges": [{"id": "Alfa", "calls": calls}]} | more


def passage(**more):
    return {"id": "Lock", "behind": ["Tilburg"], "minutes_from": {"Tilburg": 240, "Delta": 360, "RWG": 360}} | more


def train(**more):
    return {"id": "T1", "from": ["Delta"], "to": ["Tilburg"], "closes": at(4), "arrives": at(8)} | more


def empties(ready=0, **more):
    spare = box("SPARE", "Tilburg", "Delta", ready, empty=True, **more)
    return [spare, box("WANTED", due=30, empty=True, **more)]


def test_a_slower_barge_sails_longer_and_pays_for_it_but_its_charter_is_not_in_the_cost():
    plan = evaluate(problem(boxes(8), barge={"time_factor": 1.2, "day_rate": 900}), fetch())
    assert (hours(plan.barges[0].calls[0].start), plan.costs.sailing, plan.cost) == (12, 1_200, 1_300)
    assert plan.charter_per_day == 900


def test_fleets_are_compared_with_their_charter():
    given = problem(boxes(8), barge={"day_rate": 2_400})
    plans = [solve(fleet, method="rule-of-thumb") for fleet in (given, without_barge(given, "Alfa"))]
    assert [with_charter(plan, charter_days(plans)) for plan in plans] == pytest.approx([1_100 + 2_180, 1_600])


def test_a_call_shows_where_the_barge_waits_for_a_lock_whose_minutes_cost_nothing():
    lock = passage(minutes=30, weekly_hours=[{"start": "06:00", "end": "18:00"}])
    plan = evaluate(problem(boxes(8), passages=[lock]), fetch())
    passed = [tuple(map(hours, (at.arrival, at.start, at.end))) for c in plan.barges[0].calls for at in c.lockings]
    assert (passed, plan.cost) == ([(4, 6, 6.5), (20.3, 30, 30.5)], 1_100)
    assert "wait at Lock from Mon 2 Mar 04:00" in " ".join(plan.summary().replace("│", " ").split())


def test_a_lock_that_never_opens_again_stops_a_plan_but_not_the_cargo_on_board():
    lock = passage(open=[[at(0), at(2)]])
    with pytest.raises(InvalidPlanError, match="Lock does not open again"):
        evaluate(problem(boxes(8), passages=[lock]), fetch())
    plan = by_rule([box("A", on_board="Alfa")], barge={"at": "Delta"}, passages=[lock])
    assert (plan.containers[0].mode, "reaches Lock after its last opening hours" in plan.warnings[0]) == ("barge", True)


def test_a_limit_binds_at_the_moment_of_passing_and_a_barge_may_set_out_later():
    gauge = passage(limits=[{"start": at(0), "end": at(20), "max_weight_kg": 100_000}])
    given, early = problem(boxes(8, weight_kg=20_000), passages=[gauge]), fetch()
    assert hours(evaluate(given, early).barges[0].calls[1].sets_out) == pytest.approx(14, abs=0.02)
    early["barges"][0]["calls"][1]["start"] = at(30)
    with pytest.raises(InvalidPlanError, match="cannot pass Lock on Mon 2 Mar 17:48 with 160 t; the limit is 100 t"):
        evaluate(given, early)


def test_a_barge_that_has_loaded_nothing_always_passes():
    bridge = passage(limits=[{"max_high_cubes": 0}])
    plan = by_rule([box("A", on_board="Alfa", high_cube=True)], barge={"at": "Delta"}, passages=[bridge])
    assert hours(plan.barges[0].calls[0].start) == 10


def test_a_reason_quotes_the_bridge_that_bound_and_a_high_cube_is_known_by_its_type():
    plan = by_rule(boxes(9, size_type="40HC", due=30), passages=[passage(id="Bridge", limits=[{"max_high_cubes": 7}])])
    assert plan.containers[-1].reason.endswith("limit of high cubes at Bridge on Mon 2 Mar 17:42: 7 of 7")


def test_a_reason_quotes_no_low_water_that_begins_after_the_leg():
    low = [{"start": at(23), "end": at(90), "max_weight_kg": 50_000}]
    cargo = [*boxes(8, weight_kg=20_000), box("X", weight_kg=20_000)]
    plan = evaluate(problem(cargo, barge={"max_weight_kg": 170_000, "low_water": low}), fetch())
    assert plan.containers[-1].reason.endswith("is at its weight limit: 160 of 170 t")


def test_an_accepted_call_leaves_behind_what_a_gauge_no_longer_lets_through():
    call = {"barge": "Alfa", "terminal": "Delta", "start": at(10), "load": NAMES}
    gauge = passage(limits=[{"max_weight_kg": 120_000}])
    plan = by_rule(boxes(8, weight_kg=20_000), passages=[gauge], controls={"accepted": [call]})
    assert "cannot load C6, C7: Lock lets 120 t through" in plan.conflicts[0].message


def test_two_barges_do_not_share_a_berth():
    fleet = [{"id": name, "capacity_teu": 20, "cost_per_sailing_hour": 50} for name in ("Alfa", "Bravo")]
    given = problem(boxes(8), delta={"berths": 1}, barges=fleet)
    plan = {"barges": [fetch(NAMES[:4])["barges"][0], fetch(NAMES[4:])["barges"][0] | {"id": "Bravo"}]}
    assert [hours(barge.calls[0].start) for barge in evaluate(given, plan).barges] == [10, 11.4]
    for barge in plan["barges"]:
        barge["calls"][0]["start"] = at(10)
    with pytest.raises(InvalidPlanError, match="every berth is taken until Mon 2 Mar 11:24"):
        evaluate(given, plan)


def test_a_call_within_the_notice_needs_a_booking_and_a_later_one_is_to_be_requested():
    given = problem(boxes(8), delta={"notice_hours": 24, "no_show_cost": 300})
    with pytest.raises(InvalidPlanError, match="too late to book this call"):
        evaluate(given, fetch(start=at(10)))
    plan = evaluate(given, fetch(start=at(30)))
    assert [(r.status, hours(r.request_by), r.moves, r.no_show_cost) for r in plan.requests] == [
        ("to-request", 6, 8, 300)
    ]
    assert len(lists_of(plan)["Requests"]) == 2


def test_a_booking_serves_one_call_within_twelve_hours_and_is_otherwise_a_no_show():
    booked = [{"barge": "Alfa", "terminal": "Delta", "start": at(hour)} for hour in (2, 9)]
    plan = evaluate(problem(boxes(8), delta={"notice_hours": 24, "no_show_cost": 300}, booked_calls=booked), fetch())
    assert ([request.status for request in plan.requests], plan.costs.no_shows) == (["dropped", "booked"], 300)


def test_a_reason_names_the_notice():
    plan = by_rule(boxes(8, due=30), delta={"notice_hours": 24})
    assert plan.containers[0].reason.endswith("since Delta needs 24 hours of notice")


def test_a_service_costs_its_price_and_fares_with_demurrage_until_it_closes():
    cargo = boxes(3, free_until=at(2), demurrage_per_day=10)
    plan = by_rule(cargo, services=[train(capacity_teu=4, price=100, price_per_teu=20, price_per_container=5)])
    assert (plan.costs.services, plan.costs.demurrage, plan.services[0].containers) == (190, 20, ("C0", "C1"))
    assert plan.containers[2].reason.endswith("T1 has 4 TEU, and takes 4 TEU")
    assert plan.co2.train_kg == pytest.approx(4 * 150 * 0.285)


@pytest.mark.parametrize(("firm", "cost"), [(False, 200), (True, 900)])
def test_only_a_firm_service_is_paid_whatever_it_saves(firm, cost):
    assert by_rule(boxes(1), services=[train(price=900, firm=firm)]).cost == cost


@pytest.mark.parametrize(
    ("more", "cause"),
    [({"from": ["RWG"]}, "none goes from RWG to Tilburg"), ({"arrives": at(101)}, "the container is due on Fri 6 Mar")],
)
def test_a_train_that_no_container_can_use_gets_its_place_and_cause(more, cause):
    (warning,) = by_rule(boxes(2), services=[train(**more)]).warnings
    assert warning.startswith("services[0]: no container can use T1")
    assert cause in warning


def test_an_accepted_load_takes_its_room_and_what_is_not_ready_is_a_conflict():
    controls = {"loads": [{"service": "T1", "containers": ["C2", "LATE", "GONE"]}]}
    plan = by_rule([*boxes(3), box("LATE", ready=5)], services=[train(capacity_teu=4, price=900)], controls=controls)
    assert (plan.services[0].containers, plan.services[0].accepted) == (("C0", "C2"), ("C2",))
    assert [(c.kind, c.containers, c.service) for c in plan.conflicts] == [("load", ("LATE",), "T1")]


@pytest.mark.parametrize("method", ["anytime", "rule-of-thumb"])
def test_a_pin_to_a_service_is_kept_at_a_loss_or_is_a_conflict(method):
    pins = [{"container": name, "service": "T1"} for name in ("C0", "LATE")]
    given = problem([*boxes(1), box("LATE", ready=5)], services=[train(price=900)], controls={"pins": pins})
    plan = solve(given, method=method, time_limit=0.2)
    assert [container.service for container in plan.containers] == ["T1", None]
    assert "it closes on Mon 2 Mar 04:00, and the container is ready on" in plan.conflicts[0].message


def test_a_shunt_leaves_before_the_call_and_after_now():
    shunts = [{"between": ["Delta", "RWG"], "price": 85, "minutes": 660}]
    plan = evaluate(problem(boxes(8, ready=-50), shunts=shunts), fetch(terminal="RWG"))
    first = plan.shunts[0]
    assert (first.origin, first.destination, hours(first.leaves), hours(first.arrives)) == ("Delta", "RWG", 0, 11)
    assert plan.costs.shunts == 8 * 85


def test_detention_runs_until_delivery_and_a_truck_leaves_before_it_begins():
    cargo = [
        box(name, "Tilburg", "Delta", return_by=at(by), detention_per_day=50) for name, by in (("A", -21), ("B", 30))
    ]
    plan = by_rule(cargo)
    assert [(c.detention, hours(c.truck_leave_by)) for c in plan.containers] == [(100, 23), (0, 26)]


@pytest.mark.parametrize(("combined", "return_by", "days"), [(False, -24, 2), (True, -96, 3)])
def test_detention_terms_count_from_the_pickup_or_once_from_the_discharge(combined, return_by, days):
    terms = {"carrier": "Line A", "free_days": 1, "combined": combined, "tiers": [{"from_day": 1, "per_day": 10}]}
    cargo = box("E", "Tilburg", "Delta", empty=True, carrier="LINE-A", discharged=at(-130), picked_up=at(-60))
    (planned,) = by_rule([cargo], detention=[terms]).containers
    assert (hours(planned.return_by), planned.detention) == (return_by, 10 * days)


def test_combined_free_time_is_the_imports_too():
    terms = {"free_days": 1, "combined": True, "tiers": [{"from_day": 1, "per_day": 10}]}
    assert by_rule([box("A", ready=-130)], detention=[terms]).costs.demurrage == 40


def test_working_days_follow_the_sea_terminals_own_calendar():
    """Corpus Christi, Thursday 4 June 2026, is a holiday in North Rhine-Westphalia and not in Hamburg."""
    cargo = [box(name, name, ready=93 * 24 + 9, due=2_400) for name in ("Delta", "RWG")]
    calendars = {"delta": {"country": "DE", "region": "NW"}, "rwg": {"country": "DE", "region": "HH"}, "country": "NL"}
    plan = by_rule(cargo, demurrage=[{"free_days": 1, "working_days": True}], **calendars)
    assert [f"{c.free_until:%d %b}" for c in plan.containers] == ["06 Jun", "05 Jun"]


@pytest.mark.parametrize(("fee", "cost"), [(40, 40), (None, 400)])
def test_an_empty_is_reused_only_where_its_carrier_allows_it(fee, cost):
    plan = by_rule(empties(carrier="Line A", size_type="40HC"), detention=[{"carrier": "Line A", "reuse_fee": fee}])
    assert (plan.cost, len(plan.reused)) == (cost, fee is not None)


def test_an_empty_that_is_ready_too_late_is_not_reused_unless_that_is_confirmed():
    pair = [{"empty": "SPARE", "for": "WANTED"}]
    with pytest.raises(InvalidPlanError, match="SPARE cannot serve for WANTED: it is ready on Tue 3 Mar 16:00"):
        evaluate(problem(empties(40, pool="A")), {"barges": [], "reused": pair})
    plan = by_rule(empties(40), controls={"reuses": pair})
    assert (plan.reused[0].confirmed, plan.trucks, len(plan.warnings)) == (True, (), 1)


@pytest.mark.parametrize("method", ["anytime", "exact", "rule-of-thumb"])
def test_a_sailing_keeps_to_its_terminals_and_its_published_times(method):
    timetable = sailing("S", 2, terminals=["Tilburg"], stops=[{"terminal": "Delta", "start": at(15)}])
    cargo = [*boxes(6), *boxes(4, "R", origin="RWG")]
    plan = solve(problem(cargo, sailings=[timetable]), method=method, time_limit=0.2 if method == "anytime" else None)
    assert [(call.terminal, hours(call.start)) for call in plan.barges[0].calls] == [("Delta", 15), ("Tilburg", 32)]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"passages": [passage(behind=["Venlo"])]}, r"passages\[0\].behind: unknown terminal 'Venlo'"),
        ({"passages": [passage(minutes_from={"Tilburg": 1})]}, "the sailing time from 'Delta' to Lock is missing"),
        ({"services": [train(to=["Venlo"])]}, r"services\[0\].to: unknown terminal 'Venlo'"),
        ({"shunts": [{"between": ["Delta", "Venlo"], "price": 1}]}, r"shunts\[0\].between: unknown terminal"),
        ({"detention": [{"depot": "Venlo"}]}, r"detention\[0\].depot: unknown terminal 'Venlo'"),
        ({"booked_calls": [{"barge": "X", "terminal": "RWG", "start": at(1)}]}, r"calls\[0\].barge: unknown barge"),
        ({"demurrage": [{"size_type": "40HC"}, {"size_type": "45G1"}]}, r"demurrage\[1\]: repeats demurrage\[0\]"),
        ({"detention": [{"carrier": "A B"}, {"carrier": "ab", "free_days": 2}]}, r"contradicts detention\[0\]"),
        ({"demurrage": [{"size_type": "22G1", "teu": 2}]}, "a 22G1 does not have 2 TEU"),
        ({"delta": {"country": "DE", "region": "XX"}}, r"terminals\[1\].region: 'XX' is no region of DE"),
    ],
)
def test_bad_input_gets_its_place_and_cause(more, message):
    with pytest.raises(InputError, match=message):
        problem([], **more)


def test_a_stored_site_keeps_the_demurrage_terms_that_counted():
    rates = [{"from_day": 1, "per_day": 10}, {"from_day": 1, "per_day": 20}]
    stored = [{"carrier": "A B", "tiers": rates}, {"carrier": "ab"}, {"size_type": "22G1", "teu": 2}, {"teu": 1}]
    kept = drop_terms_that_never_counted({"start": {"values": {"demurrage": stored}}})["start"]["values"]["demurrage"]
    assert kept == [{"carrier": "A B", "tiers": rates[1:]}, {"teu": 1}]
    assert len(problem([], demurrage=kept).demurrage) == 2


def test_the_exact_program_names_the_rules_that_it_lacks():
    more = {"passages": [passage()], "services": [train()]}
    with pytest.raises(InputError, match="cannot plan with passages, services"):
        solve(problem(boxes(2), **more), method="exact")


def test_a_season_pays_the_charter_from_its_first_containers_day_to_its_last_ones():
    season = Season.model_validate(data([box("A", ready=36), box("B", ready=74)], barge={"day_rate": 1_000}))
    assert play(season, lambda given: solve(given, method="rule-of-thumb")).costs.charter == 3_000
