import pytest

from contracts_engine import Contract, InputError, RuleError, cumulative_offer

A_S, A_T, B_S, C_T = Contract("a", "s"), Contract("a", "t"), Contract("b", "s"), Contract("c", "t")
LISTS = {"a": [A_S, A_T], "b": [B_S], "c": [C_T]}
CHOICES = {"s": lambda offers: [max(offers)], "t": lambda offers: [min(offers)]}


def test_the_trace_follows_a_rejection_chain():
    result = cumulative_offer(LISTS, CHOICES, trace=True)
    assert [(r.offered, r.held, r.rejected) for r in result.trace] == [
        ((A_S, B_S, C_T), {B_S, C_T}, {A_S}),
        ((A_T,), {B_S, A_T}, {C_T}),
    ]
    assert (result.held, result.offered, result.held_twice) == ({B_S, A_T}, {A_S, A_T, B_S, C_T}, set())


def test_there_is_no_trace_unless_it_is_asked_for():
    assert cumulative_offer(LISTS, CHOICES).trace == ()


def test_a_school_may_take_back_an_offer_that_it_rejected():
    b_t = Contract("b", "t")
    only_in_pairs = {
        "s": lambda offers: offers if len(offers) == 2 else [],
        "t": lambda offers: offers - {b_t},
    }
    result = cumulative_offer({"a": [A_S, A_T], "b": [b_t, B_S]}, only_in_pairs)
    assert (result.held, result.held_twice) == ({A_S, A_T, B_S}, {"a"})


def test_one_pair_may_have_contracts_on_several_terms():
    high, low = Contract("a", "s", 2), Contract("a", "s", 1)
    assert cumulative_offer({"a": [high, low]}, {"s": lambda offers: offers - {high}}).held == {low}


@pytest.mark.parametrize(
    ("contracts", "message"),
    [
        ([A_S, A_S], "lists a contract twice"),
        ([B_S], "a contract of 'b'"),
        ([Contract("a", "u")], "school 'u'"),
    ],
)
def test_a_bad_list_is_refused(contracts, message):
    with pytest.raises(InputError, match=message):
        cumulative_offer({"a": contracts}, CHOICES)


def test_a_school_cannot_choose_what_was_not_offered():
    with pytest.raises(RuleError, match="not offered"):
        cumulative_offer({"a": [A_S]}, {"s": lambda offers: [B_S]})
