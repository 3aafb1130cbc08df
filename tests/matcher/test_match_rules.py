import pytest

from hinterland.errors import InvalidPlanError
from hinterland_matcher import Choice, MatchProblem, evaluate
from tests.support.builders import at, request, sailing, timetable, truck


def price(services, *requests, path=None, decided=0, **fields):
    problem = MatchProblem(**timetable(*services, **fields), requests=requests)
    path = path or [service["id"] for service in services]
    return evaluate(problem, [Choice(request=r["id"], services=path, decided_at=at(decided)) for r in requests])


def test_every_cost_has_its_category():
    services = [sailing(destination="hub", co2_kg_per_teu=50), truck(origin="hub")]
    (match,) = price(services, request(teu=2, due=15)).matches
    per_teu = {"transport": 210, "handling": 2 * 18 + 2 * 3, "storage": 4, "carbon": 0.4, "delay": 2 * 100}
    assert match.costs.model_dump() == {name: 2 * amount for name, amount in per_teu.items()}
    assert (match.delivered.isoformat(), match.late_hours, match.co2_kg) == (at(17), 2, 100)


def test_congestion_at_the_hour_of_departure_stretches_a_trucks_time_not_its_cost():
    (match,) = price([truck()], request(release=24 + 3.5), truck_congestion=[[0, 1], [7, 2], [24, 1]]).matches
    assert (match.delivered.isoformat(), match.costs.transport) == (at(24 + 3.5 + 1.5), 4 * 200)


def test_loading_must_end_by_the_departure():
    assert price([sailing()], request(release=9)).costs.storage == 0
    with pytest.raises(InvalidPlanError, match="cannot take"):
        price([sailing()], request(release=9.01))


def test_a_service_cannot_be_overbooked():
    with pytest.raises(InvalidPlanError, match="overbooked: 12 TEU on 10"):
        price([sailing()], request("R1", teu=6), request("R2", teu=6))


def test_a_path_must_reach_the_destination():
    with pytest.raises(InvalidPlanError, match="ends at hub"):
        price([truck(destination="hub"), truck("onward", origin="hub")], request(), path=["truck-1"])


@pytest.mark.parametrize("decided", [0, 6])
def test_a_decision_lies_between_announcement_and_release(decided):
    with pytest.raises(InvalidPlanError, match="is decided"):
        price([truck()], request(announced=1), decided=decided)
