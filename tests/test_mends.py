from patchsweep.errors import InputError
from patchsweep.mends import Knob, mends


def found(request, is_allowed):
    """Each of a request's numbers can be lowered as far as 1."""

    def knob(key):
        return Knob(range(1, request[key]), lambda start, x: start | {key: x}, f"{key}={{}}".format)

    return mends(request, map(knob, request), is_allowed)


def test_each_change_that_is_enough_is_the_least():
    changes = found({"a": 10, "b": 30, "c": 5}, lambda r: r["a"] * r["b"] <= 100)
    assert changes == {"a=3": {"a": 3, "b": 30, "c": 5}, "b=10": {"a": 10, "b": 10, "c": 5}}


def test_a_set_of_changes_holds_none_that_is_needless_or_too_large():
    assert list(found({"a": 9, "b": 9, "c": 9}, lambda r: r["b"] <= 4 and r["c"] <= 7)) == [
        "b=4 and c=7"
    ]


def test_a_request_that_cannot_be_made_is_not_offered():
    def is_allowed(request):
        if request["a"] < 9:
            raise InputError
        return request["b"] <= 2

    assert list(found({"a": 9, "b": 9}, is_allowed)) == ["b=2"]
    assert not found({"a": 9}, lambda request: False)
