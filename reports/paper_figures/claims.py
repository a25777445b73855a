"""The quantitative claims of section 6.5, in the paper's order, each beside our value."""

import math
from collections.abc import Mapping

import numpy as np

from fockcheck.reports.paper_figures import features
from fockcheck.reports.paper_figures.curves import DIFFERENCE, PARITIES, Curve
from fockcheck.reports.paper_figures.mean_field import BCS, BLOCKED, FREE, FREE_PROJECTED, PROJECTED
from fockcheck.reports.paper_figures.rules import CLOSE, SAME, Claim, Judge, largest
from fockcheck.reports.paper_figures.study import Study

LN2 = math.log(2)
_ALL = (BCS, PROJECTED, FREE, FREE_PROJECTED)
# Where the paper says "low temperature" and gives no number, T/Δ is taken up to this.
_LOW = 0.2


def judge_claims(studies: Mapping[str, Study]) -> list[Claim]:
    """Every claim with its verdict."""
    nucleus, island, grain = (studies[name] for name in ("nucleus", "island", "grain"))
    judges = [Judge(f"6.5.{n}", study.gap) for n, study in enumerate((nucleus, island, island, grain), 1)]
    _nucleus(judges[0], nucleus)
    ratios = [s.critical(BCS, parity)[-1] / s.gap for s in studies.values() for parity in PARITIES]
    worst = 100 * max(abs(ratio / 0.57 - 1) for ratio in ratios)
    judges[0].bound("universal-tc", "BCS T_c/Δ departs from 0.57, in any of the models, by", "1", worst, "%")
    for part in (_island_gaps, _island_entropy, _island_heat):
        part(judges[1], island)
    for part in (_free_energy_difference, _crossover):
        part(judges[2], island)
    for part in (_grain_gaps, _grain_entropy):
        part(judges[3], grain)
    _heat_differences(judges[3], grain, island)
    return [claim for judge in judges for claim in judge.claims]


def _shift(s: Study, system: str, quantity: str) -> Curve:
    """What the projection does to BCS."""
    return s.curve(PROJECTED, system, quantity) - s.curve(BCS, system, quantity)


def _free_lowering(s: Study, parity: str) -> Curve:
    return s.curve(FREE, parity, "entropy") - s.curve(FREE_PROJECTED, parity, "entropy")


def _parameters(j: Judge, s: Study, pairs: str, cutoff: str | None = None) -> None:
    j.digits(f"{s.model}-pairs", f"w_F Δ of the {s.model}", pairs, s.density * s.gap)
    if cutoff:
        j.digits(f"{s.model}-cutoff", f"Λ/Δ of the {s.model}", cutoff, s.cutoff / s.gap)


def _odd_moves_more(j: Judge, s: Study) -> None:
    even, odd = (largest(_shift(s, parity, "gap")) for parity in PARITIES)
    text = "Projection moves the odd gap more than the even one"
    j.sign(f"{s.model}-odd-moves-more", text, (odd - even) / s.gap, "Δ")


def _linear_gap(j: Judge, s: Study, rule: str) -> None:
    deficit = s.curve(PROJECTED, "odd", "gap").between(0, _LOW * s.gap).plus(-s.gap)
    text = f"Δ less the odd gap, against 6.86, up to T = {_LOW}Δ"
    j.curves(f"{s.model}-6.86", text, rule, deficit, s.formula("6.86").plus(-s.gap))


def _nucleus(j: Judge, s: Study) -> None:
    j.digits("nucleus-gap", "Δ of the nucleus", "1", s.gap, "MeV")
    _parameters(j, s, "2", "10")
    spread = max(largest(s.curve(m, parity, "gap_spread")) for m in (BCS, PROJECTED) for parity in PARITIES)
    j.bound("gap-spread", "Spread of the gaps over the levels, at any T", "9", 100 * spread, "%")
    raised = _shift(s, "even", "gap")
    j.sign("even-above-bcs", "The even gap is never below that of BCS", raised.values.min() / s.gap, "Δ")
    j.near("even-meets-bcs", "The even gap and that of BCS at T = 0", "same", raised.at(0), s.gap)
    for parity in PARITIES:
        j.temperature(f"nucleus-{parity}-tc", f"T_c, {parity}", "0.57", s.critical(PROJECTED, parity)[-1])
    unblocked = s.curve(PROJECTED, "odd", "gap") - s.curve(BLOCKED, "odd", "gap")
    margin = min(unblocked.values.min(), -_shift(s, "odd", "gap").values.max())
    j.sign("odd-between", "The odd gap lies between those of BCS1 and BCS", margin / s.gap, "Δ")
    j.near("odd-meets-bcs1", "The odd gap and that of BCS1 at T = 0", "same", unblocked.at(0), s.gap)
    _odd_moves_more(j, s)
    j.temperature("odd-gap-maximum", "The odd gap rises up to T", "0.4", features.gap_maximum(s))
    even = s.curve(PROJECTED, "even", "gap").between(0, _LOW * s.gap)
    text = f"The fall of the even gap, against 6.77, up to T = {_LOW}Δ"
    j.curves("nucleus-6.77", text, "apart", even.plus(-even.at(0)), s.formula("6.77").plus(-s.gap))
    _linear_gap(j, s, "apart")


def _island_gaps(j: Judge, s: Study) -> None:
    _parameters(j, s, "10", "20")
    j.near(
        "island-even-gap", "The even gap and that of BCS", "same", largest(_shift(s, "even", "gap")), s.gap
    )
    _odd_moves_more(j, s)
    _linear_gap(j, s, "close")
    text = "The odd and the even gap are the same from T"
    j.onset("gaps-merge", text, "0.3", s.curve(PROJECTED, DIFFERENCE, "gap"), s.gap, SAME)


def _island_entropy(j: Judge, s: Study) -> None:
    plain, projected, free, free_projected = (s.curve(method, "odd", "entropy") for method in _ALL)
    j.limit("island-entropy-limit", "Odd projected entropy at T = 0", "ln 2", LN2, projected.at(0))
    j.limit("island-bcs-entropy-limit", "BCS entropy at T = 0", "0", 0, plain.at(0))
    hot = s.critical(BCS, "odd")[-1]
    for name, curve, other in ((PROJECTED, projected, free_projected), (BCS, plain, free)):
        text = f"The {name} entropy and the free one, above T_c"
        j.curves(f"{name}-entropy-joins", text, "same", curve.between(hot), other)
    text = "Projection lowers the BCS entropy by ln 2 from T"
    j.onset("entropy-ln2", text, "0.35", (projected - plain).plus(LN2), LN2, SAME)
    ours, formula = projected.at(0.1 * s.gap), s.formula("6.87").at(0.1 * s.gap)
    j.near("sackur-tetrode", "The odd entropy and 6.87 at T = 0.1Δ", "close", ours - formula, ours)
    text = "The free entropy is the same as 6.93 from T"
    j.onset("island-6.93", text, "0.1", free - s.formula("6.93"), largest(free), SAME)
    text = "Projection lowers the free entropy by ln 2 from T"
    j.onset("island-free-ln2", text, "0.1", _free_lowering(s, "odd").plus(-LN2), LN2, SAME)


def _island_heat(j: Judge, s: Study) -> None:
    plain, projected, free, free_projected = (s.curve(method, "odd", "specific_heat") for method in _ALL)
    critical, bcs_critical = (s.critical(method, "odd")[-1] for method in (PROJECTED, BCS))
    j.temperature("island-tc", "T_c, odd", "0.57", critical)
    j.near("island-same-tc", "The odd T_c and that of BCS", "same", critical - bcs_critical, critical)
    step, bcs_step = features.jump(projected, critical), features.jump(plain, bcs_critical)
    j.near("heat-jump", "The jump of the odd C_V and that of BCS", "same", step - bcs_step, step)
    j.curves("heat-linear", "C_V above T_c and 6.93", "close", projected.between(critical), s.formula("6.93"))
    j.digits("classical-heat", "The odd C_V at T = 0.1Δ", "0.5", features.odd_heat(s, 0.1 * s.gap))
    j.limit("bcs-heat-limit", "C_V of BCS at T = 0", "0", 0, plain.at(0))
    j.curves("free-heat", "The free C_V with and without projection", "same", free, free_projected)
    j.curves("free-heat-linear", "The free C_V and 6.93", "same", free, s.formula("6.93"))


def _free_energy_difference(j: Judge, s: Study) -> None:
    spread = 100 * abs(s.curve(BCS, DIFFERENCE, "gap").at(0)) / s.gap
    j.bound("same-unit", "Δ differs between ⟨N⟩ = 200 and 201 by", "0.1", spread, "%")
    step = 1 / (2 * s.density)
    for method in (BCS, PROJECTED):
        wrong = largest(s.curve(method, "even", "mu").plus(step))
        j.near(f"{method}-6.94", f"μ of {method} at ⟨N⟩ = 200 and 6.94, at any T", "close", wrong, step)
    plain, projected = (s.curve(method, DIFFERENCE, "free_energy") for method in (BCS, PROJECTED))
    text = "δF of BCS and −1/4w_F (6.95), at any T"
    j.near("6.95", text, "close", largest(plain.plus(step / 2)), step / 2)
    text = "The projected δF is the same as that of BCS from T"
    j.onset("difference-merges", text, "0.4", projected - plain, largest(projected), SAME)
    j.near("difference-limit", "The projected δF at T = 0, and Δ", "close", projected.at(0) - s.gap, s.gap)
    cold = projected.between(0, 0.3 * s.gap)
    line = np.polynomial.Polynomial.fit(cold.temperatures, cold.values, 1)(cold.temperatures)
    text = "δF and the best straight line, up to T = 0.3Δ"
    j.curves("difference-linear", text, "close", cold, Curve.exact(cold.temperatures, line))
    j.reach("6.96", "δF is close to 6.96 up to T", "0.3", projected - s.formula("6.96"), largest(projected))


def _crossover(j: Judge, s: Study) -> None:
    bend = features.sharpest_bend(s)
    j.temperature("crossover", "T_×, where δF bends most", "0.3", bend)
    j.digits("crossover-ratio", "T_×/T_c", "0.5", bend / s.critical(PROJECTED, "odd")[-1])
    for quantity, name in (("gap", "gap"), ("specific_heat", "C_V")):
        text = f"The odd {name} is the same as that of BCS from T"
        scale = largest(s.curve(BCS, "odd", quantity))
        j.onset(f"{quantity.replace('_', '-')}-merges", text, "0.4", _shift(s, "odd", quantity), scale, SAME)
    j.digits("6.97", "T_× from 6.97", "0.3", features.predicted_crossover(s.density * s.gap), "Δ")
    j.digits("6.97-at-tc", "The w_F Δ at which 6.97 gives 0.57Δ", "1.5", features.pairs_at_crossover(0.57))


def _grain_gaps(j: Judge, s: Study) -> None:
    _parameters(j, s, "1.1")
    even, odd = (s.critical(PROJECTED, parity) for parity in PARITIES)
    j.sign(
        "even-tc-raised", "Even projection raises T_c", (even[-1] - s.critical(BCS, "even")[-1]) / s.gap, "Δ"
    )
    j.sign("odd-tc-lowered", "Odd projection lowers T_c", (s.critical(BCS, "odd")[-1] - odd[-1]) / s.gap, "Δ")
    j.limit("odd-unpaired", "The odd gap at T = 0", "0", 0, s.curve(PROJECTED, "odd", "gap").at(0))
    j.limit("reentrance", "Transitions of the odd system", "2", 2, len(odd))
    j.digits("blocked-spacing", "The level spacing across the blocked level", "2", 2 / s.density / s.gap, "Δ")
    j.temperature("reentrance-onset", "Odd pairing sets in at T", "0.15", odd[0])


def _grain_entropy(j: Judge, s: Study) -> None:
    even = {method: s.curve(method, "even", "entropy") for method in _ALL}
    coldest = max(curve.at(0) for curve in even.values())
    j.limit("even-entropy-limit", "The largest of the four even entropies at T = 0", "0", 0, coldest)
    lead = min((even[m] - even[PROJECTED]).at(_LOW * s.gap) for m in _ALL if m != PROJECTED)
    j.sign("fastest-fall", f"The projected entropy is the lowest of the four at T = {_LOW}Δ", lead)
    excess = largest(_shift(s, "even", "entropy")) - largest(_free_lowering(s, "even"))
    j.sign("interaction-matters", "Projection lowers the even entropy more with interaction", excess)
    for parity in PARITIES:
        free = s.curve(FREE, parity, "entropy")
        text = f"The free {parity} entropy is close to 6.93 from T"
        j.onset(f"grain-{parity}-6.93", text, "0.3", free - s.formula("6.93"), largest(free), CLOSE)
        text = f"Projection lowers the free {parity} entropy by close to ln 2 from T"
        j.onset(f"grain-{parity}-ln2", text, "0.3", _free_lowering(s, parity).plus(-LN2), LN2, CLOSE)
    for method, printed, multiple in zip(_ALL, ("0", "ln 2", "ln 4", "ln 2"), (0, 1, 2, 1), strict=True):
        ours = s.curve(method, "odd", "entropy").at(0)
        j.limit(f"grain-{method}-limit", f"The odd entropy at T = 0, {method}", printed, multiple * LN2, ours)
    start, end = features.entropy_window(s)
    j.temperature("entropy-window-start", "The interaction raises the odd entropy from T", "0.14", start)
    j.temperature("entropy-window-end", "The interaction raises the odd entropy up to T", "0.34", end)
    hot = _shift(s, "odd", "entropy").between(s.critical(BCS, "odd")[-1])
    j.sign("odd-entropy-lowered", "Projection lowers the odd entropy above T_c", -hot.values.max())


def _heat_differences(j: Judge, grain: Study, island: Study) -> None:
    curve = features.heat_difference(grain, PROJECTED)
    steps = [features.jump(curve, t) for parity in PARITIES for t in grain.critical(PROJECTED, parity)]
    visible = sum(abs(step) > SAME / 100 * largest(curve) for step in steps)
    j.limit("three-jumps", "Jumps of the grain's projected δC_V", "3", 3, visible)
    sizes = {m: largest(features.heat_difference(island, m).between(0.1 * island.gap)) for m in _ALL}
    scale = sizes.pop(PROJECTED)
    text = "The island's other three δC_V/T and the axis, from T = 0.1Δ"
    j.near("flat-inset", text, "same", max(sizes.values()), scale)
