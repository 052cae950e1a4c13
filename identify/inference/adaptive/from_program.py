"""The hypothesis for a small linear design, straight from its program: no formula is needed."""

from identify.errors import SpecError
from identify.inference.adaptive.lifted import Lifted, Row
from identify.inference.adaptive.polynomials import Generators, Terms, UnsuitableError, terms_of
from identify.program.algebra import Poly
from identify.program.atoms import TOTAL, Form
from identify.program.linearise import linearise
from identify.spec.design import Spec
from identify.symbolic.expressions import from_tree


def from_program(
    spec: Spec, target: str, sampled: tuple[str, ...], known: tuple[str, ...]
) -> Lifted:
    """Raises UnsuitableError if the design is not linear."""
    from scipy.sparse import csr_array

    try:
        program = linearise(spec, target)
    except SpecError:
        raise UnsuitableError from None
    objective = program.objective
    # Where an event may be emptied to escape a row, the program is not all there is.
    if objective is None or any(
        x.is_fragile and x.name and not x.must_occur for x in program.guards
    ):
        raise UnsuitableError
    below = objective.denominator or {TOTAL: program.symbols.box.ring.one}
    forms = [*(row.form for row in program.rows), objective.numerator, below]
    atoms = [TOTAL, *sorted({atom for form in forms for atom in form} - {TOTAL})]
    masks = program.atoms.masks[atoms][:, program.atoms.distinct_cells(atoms)]
    nodes = [from_tree(node) for node in program.symbols.nodes]
    generators = Generators(sampled, known, nodes)
    positions = [generators.positions[node] for node in nodes]
    places = {atom: [generators.size + k] if k else [] for k, atom in enumerate(atoms)}

    def spread(form: Form, scale: Poly | int = 1, *factors: int) -> Terms:
        parts = (
            terms_of(x * scale, positions, *places[atom], *factors) for atom, x in form.items()
        )
        return [term for part in parts for term in part]

    theta = generators.size + 2 * len(atoms)
    rows = [
        Row([(1.0, (generators.size,)), (-1.0, ())], True),
        *(Row(spread(row.form), row.link.is_equality) for row in program.rows),
        *(
            Row(terms_of(x.poly, positions), x.is_equality, x.is_equality)
            for x in program.restrictions
        ),
        Row(spread(objective.numerator) + spread(below, -objective.scale, theta), True),
    ]
    sums = csr_array(masks, dtype=float)
    return Lifted(generators, sums, rows, [spec.symbols[name] for name in sampled])
