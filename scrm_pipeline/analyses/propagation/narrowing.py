"""Splits a noisy-OR risk with many causes into a chain, as its table would double with each."""

from collections.abc import Callable, Container
from dataclasses import replace

from scrm_pipeline.analyses.propagation.network import NoisyOr, Risk, RiskNetwork


def narrowed(network: RiskNetwork, is_wide: Callable[[Risk], bool]) -> RiskNetwork:
    """The same distribution, with loss-free helper risks listed after the real ones.

    A split risk's probability factors then scale the last link alone, so they must not be capped.
    """
    place = {risk.id: place for place, risk in enumerate(network.causal_order)}
    risks = dict(network.risks)
    taken = {*risks, *(strategy.id for strategy in network.strategies)}
    for risk in network.risks.values():
        if isinstance(risk.rule, NoisyOr) and is_wide(risk):
            chain = _chain(risk, risk.rule, place, taken)
            risks.update((link.id, link) for link in chain)
            taken.update(link.id for link in chain)
    return replace(network, risks=risks)


def _chain(risk: Risk, rule: NoisyOr, place: dict[str, int], taken: Container[str]) -> list[Risk]:
    """Each helper occurs if the one before it does, or if one more cause sets it off."""
    # One order for all chains keeps risks that share their causes from tangling the network.
    links = sorted(
        zip(risk.parents, rule.strengths, strict=True), key=lambda link: place.get(link[0], -1)
    )
    chain: list[Risk] = []
    for number, (parent, strength) in enumerate(links, 1):
        helper = f"{risk.id}_causes_{number}"
        while helper in taken:
            helper += "_"
        name = f"{risk.name} (first {number} of its causes)"
        if chain:
            either = NoisyOr(0.0, ((0.0, 1.0), strength))
            chain.append(Risk(helper, name, 0.0, (chain[-1].id, parent), either))
        else:
            chain.append(Risk(helper, name, 0.0, (parent,), NoisyOr(0.0, (strength,))))
    follows = NoisyOr(rule.base, ((0.0, 1.0),), rule.inverted)
    return [*chain, replace(risk, parents=(chain[-1].id,), rule=follows)]
