"""One side of a bound: guess its formula from samples, then prove it or find a new sample."""

from collections.abc import Callable

from identify.program.algebra import Ratio
from identify.symbolic.linear.parametric_simplex import CertifiedPiece, Explorer
from identify.symbolic.reals.conditions import (
    EQ,
    FALSE,
    GE,
    NE,
    TRUE,
    Condition,
    NearSample,
    Sample,
    Sign,
    all_of,
    any_of,
    factors_in,
    negation,
)
from identify.symbolic.reals.fitting import (
    Fitter,
    Formula,
    Largest,
    leaves,
    terms_of,
    true_value,
    value_of,
)
from identify.work.budget import UndecidedError

_MOST_DRAWS, _QUIET_DRAWS, _BLIND_DRAWS = 3000, 120, 30


class Prover:
    def __init__(self, explorer: Explorer) -> None:
        self.explorer, self.domain = explorer, explorer.domain
        self.space = self.domain.space
        self.formula: Formula = Largest(())
        self.defined: Condition = TRUE  # where the denominators met so far do not vanish
        self.solved: list[tuple[Sample, CertifiedPiece]] = []
        self._proved: set[object] = set()
        self._confirmed: set[Sample] = set()

    def observe(self, sample: Sample) -> CertifiedPiece | None:
        if not sample.satisfies(self.defined):
            return None
        if piece := self.explorer.piece_at(sample):
            self.solved.append((sample, piece))
        return piece

    def guess(self) -> None:
        """Generic samples first, since the zeros of their terms' denominators need no formula."""
        for generic_only in (True, False):
            while True:
                self.solved = [
                    (sample, piece)
                    for sample, piece in self.solved
                    if sample.satisfies(self.defined) and self.domain.may_hold(sample)
                ]
                chosen = [pair for pair in self.solved if pair[0].generic or not generic_only]
                fitter = Fitter(chosen, self.domain.budget)
                # A sample that lies in a known region was never tested against the guards.
                doubtful = [sample for sample, _ in chosen if sample not in self._confirmed]
                if not (fitter.unexplained(fitter.everything) and self.domain.program.guards):
                    break
                self._confirmed.update(doubtful)
                if not [sample for sample in doubtful if not self.domain.holds(sample)]:
                    break
            formula = fitter.fit(fitter.everything)
            self.defined = all_of([self.defined, self.space.defined(terms_of(formula))])
        self.formula = formula

    def agrees(self) -> bool:
        """Whether the formula gives the LP's value at every sample so far."""
        return bool(self.solved) and self._agrees_with(self.solved)

    def _agrees_with(self, solved: list[tuple[Sample, CertifiedPiece]]) -> bool:
        return all(
            value_of(self.formula, sample) == true_value(piece, sample)
            for sample, piece in solved
            if sample.satisfies(self.defined) and self.domain.may_hold(sample)
        )

    def prove(self) -> None:
        """Returns once the formula is proved. Raises UndecidedError or OutOfTimeError."""
        for attempt in (1, 2):
            while not all(self._prove_leaf(*leaf) for leaf in leaves(self.formula)):
                self.guess()
            # A discarded guess may have had a denominator whose zeros the formula should cover.
            needed = self.space.defined(terms_of(self.formula))
            if needed == self.defined or attempt == 2:
                return
            self.defined = needed
            self._proved.clear()

    def _prove_leaf(self, path: Condition, leaf: Largest) -> bool:
        return all(
            self._cover((path, term), path, lambda p, t=term: self._validates(p, t), [term])  # type: ignore[misc]
            for term in leaf.terms
        ) and self._cover(
            (path, leaf), path, lambda p: p.reaches(leaf, self.space), [*leaf.terms, None]
        )

    def _validates(self, piece: CertifiedPiece, term: Ratio) -> Condition:
        """Where the piece shows that the term is a bound."""
        if piece.value is None:
            return FALSE
        return all_of([piece.valid, self.space.where(piece.value - term, GE)])

    def _cover(
        self,
        key: object,
        path: Condition,
        region_of: Callable[[CertifiedPiece], Condition],
        values: list[Ratio | None],
    ) -> bool:
        """Cover the path with regions. False if the formula is wrong at some point of it."""
        if key in self._proved:
            return True
        regions = [region_of(piece) for piece in self.explorer.pieces if piece.value in values]
        while True:
            question = all_of(
                [self.domain.condition, self.defined, path, negation(any_of(regions))]
            )
            hints = (sample for sample, _ in self.solved)
            if (found := self.domain.cores.find(question, hints)) is None:
                self._proved.add(key)
                return True
            if isinstance(found, NearSample):
                self._leave_out(found, question)
                continue
            sample = self.domain.sampler.loosened(found, question)
            if not self.domain.holds(sample) or (piece := self.observe(sample)) is None:
                continue
            start = len(self.solved) - 1
            self.spread(start)
            if not self._agrees_with(self.solved[start:]):
                return False
            regions += [
                region_of(p) for _, p in self.solved[start:] if p is piece or p.value in values
            ]

    def _leave_out(self, point: NearSample, question: Condition) -> None:
        """No basis can be found at an irrational point, so the formula says nothing on its wall.

        The longest wall is the least likely to matter. It must not hold all of the domain.
        """
        walls = [
            factor
            for factor in factors_in([question])
            if point.sign(factor) == EQ and any(x.sign(factor) != EQ for x, _ in self.solved)
        ]
        if not walls:
            raise UndecidedError
        longest = max(walls, key=lambda factor: len(self.space.factors[factor]))
        self.defined = all_of([self.defined, Sign(longest, NE)])

    def spread(self, start: int) -> None:
        """Step across the walls of the pieces from this position on, new ones too.

        This finds thin regions far sooner than chance or Z3 would.
        """
        known = {piece for _, piece in self.solved[:start]}
        while start < len(self.solved):
            sample, piece = self.solved[start]
            start += 1
            if piece not in known and sample.generic:
                known.add(piece)
                walls = all_of([piece.valid, piece.attained])
                for neighbour in self.domain.sampler.beyond(sample, walls):
                    if self.observe(neighbour) in known:
                        self.solved.pop()


def explore(provers: list[Prover]) -> None:
    """Sample until many draws in a row teach nothing, then along the boundary."""
    domain = provers[0].domain
    sampler = domain.sampler
    feasible: list[Sample] = []

    def knowledge() -> int:
        return len(domain.exclusions) + sum(len(prover.explorer.pieces) for prover in provers)

    since_news = 0
    for draw in range(_MOST_DRAWS):
        before = knowledge()
        sample = sampler.anywhere()
        if feasible and draw % 2:
            sample = sampler.varied(sampler.random.choice(feasible))
        elif not feasible and draw >= _BLIND_DRAWS:
            if (found := domain.solver.find(domain.condition)) is None:
                break
            sample = sampler.loosened(found, domain.condition)
        if all(prover.observe(sample) for prover in provers):
            feasible.append(sample)
        since_news = 0 if knowledge() > before else since_news + 1
        if since_news >= _QUIET_DRAWS and feasible:
            break
        domain.budget.tick()
    for prover in provers:
        prover.spread(0)
        prover.guess()
    for _ in range(_QUIET_DRAWS if feasible else 0):
        sample = sampler.on_boundary(sampler.random.choice(feasible))
        for prover in provers:
            prover.observe(sample)
    for prover in provers:
        prover.guess()
