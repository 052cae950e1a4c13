"""An export for a spreadsheet: a row for each case, with its inputs, its bounds and the working."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import xlsxwriter
from sympy.printing.str import StrPrinter
from xlsxwriter.utility import xl_col_to_name

from identify.errors import IdentifyError
from identify.render.escaping import plain_text
from identify.render.exports.contents import Condition, Contents, Function
from identify.render.exports.operations import MOST_ARGUMENTS, TOLERANCE, number_text
from identify.render.exports.printing import PRODUCT, SUM, Printer, Text
from identify.spec.design import SIDES, Symbol

_ROW = "§"  # stands for the row's number in a formula
_COLUMNS = 16_384
_FORMULAS, _FEWEST_ROWS, _MOST_ROWS = 20_000, 5, 100
_INFINITY, _NEARLY_INFINITY = "1E+200", "1E+150"  # a spreadsheet has none
_RESULTS = (*SIDES, "status")
_FUNCTIONS = {"log": "LN", "all": "AND", "any": "OR"}
_RELATIONS = {"at_most": "<=", "below": "<", "equal": "=", "differs": "<>"}
_USAGE = (
    "On the sheet Bounds, each row is one case. Type its inputs into the yellow cells, as "
    "proportions. For more cases, copy a whole row downwards. The grey columns hold the working.",
    "The status is ok; missing, if an input is not a number; infeasible, if the data do not fit "
    "the design or an input is out of its range; or not covered, if the formulas do not apply "
    "(idbounds evaluate solves such a row directly). Without ok, the bounds are #N/A. An infinite "
    "bound is the text inf or -inf.",
)


def _cell(column: int) -> str:
    return f"{xl_col_to_name(column)}{_ROW}"


@dataclass
class _Working:
    """The columns to the right of the results."""

    first: int
    columns: list[tuple[str, str]] = field(default_factory=list)  # headers and formulas
    _cells: dict[str, str] = field(default_factory=dict)

    def add(self, header: str, code: str) -> str:
        if code not in self._cells:
            if self.first + len(self.columns) >= _COLUMNS:
                raise IdentifyError(
                    f"the formulas need more than a sheet's {_COLUMNS:,} columns; export fewer "
                    "targets, or to R or Python"
                )
            self._cells[code] = _cell(self.first + len(self.columns))
            self.columns.append((header, code))
        return self._cells[code]

    def joined(self, function: str, codes: Sequence[str], header: str) -> str:
        """A cell with an associative function of any number of short arguments."""
        if len(codes) <= MOST_ARGUMENTS:
            return self.add(header, f"{function}({','.join(codes)})")
        groups = (codes[k : k + MOST_ARGUMENTS] for k in range(0, len(codes), MOST_ARGUMENTS))
        return self.joined(function, [self.joined(function, x, header) for x in groups], header)


class _Words(StrPrinter):  # type: ignore[misc]
    """A condition as a column's header."""

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op.replace('==', '=')} {self._print(expr.rhs)}"


class _Formulas(Printer):
    constants: ClassVar = {
        "infinity": _INFINITY,
        "missing": "NA()",
        "true": "TRUE()",
        "false": "FALSE()",
    }
    power, space = "^", ""

    def __init__(self, function: Function, cells: Mapping[str, str], working: _Working) -> None:
        super().__init__(cells, function.roots)
        self._working = working

    def step(self, code: str) -> str:
        return self._working.add("step", code)

    def call(self, operation: str, arguments: list[Text]) -> Text:
        if operation in ("nonzero", "finite"):
            return arguments[0]  # here both faults are errors, which MIN passes on
        if operation == "net":
            return self._net(arguments)
        if operation in _RELATIONS:
            left, right = map(self._short, arguments)
            difference = self._net([left, Text(f"-{right.within(PRODUCT)}", SUM)])
            return Text(f"({difference.code}{_RELATIONS[operation]}0)")
        if operation == "cases":
            *pairs, result = arguments
            while pairs:
                *pairs, condition, value = pairs
                result = self.bounded(Text(f"IF({condition.code},{value.code},{result.code})"))
            return result
        name = _FUNCTIONS.get(operation, operation.upper())
        return Text(f"{name}({','.join(argument.code for argument in arguments)})")

    def _short(self, text: Text) -> Text:
        return text if len(text.code) <= 16 else Text(self.step(text.code))

    def _net(self, terms: list[Text]) -> Text:
        terms = list(map(self._short, terms))
        total = self.added(terms).code
        size = "+".join(f"ABS({term.code})" for term in terms)
        return Text(f"IF(ABS({total})<{TOLERANCE.upper()}*({size}),0,{total})")


def _rescaled(table: Sequence[str], cells: dict[str, str], working: _Working) -> None:
    """Divide the cells by their total, where that misses 1 within their rounding."""
    given = [cells[name] for name in table]
    total = working.joined("SUM", given, "total of a table")
    digits = "{" + ",".join(map(str, range(2, 14))) + "}"
    decimals = [
        working.add(
            f"decimals of {name}", f"2+SUMPRODUCT(--(ABS(ROUND({x},{digits})-{x})>2E-15*{x}))"
        )
        for name, x in zip(table, given, strict=True)
    ]
    most = working.joined("MAX", decimals, "decimals of a table")
    count = working.joined("SUM", [f"IF(OR({x}>0,{total}<1),1,0)" for x in given], "rounded cells")
    divisor = working.add(
        "divisor", f"IF(ABS({total}-1)<=0.5000000005*{count}/10^{most},{total},1)"
    )
    cells |= {name: working.add(f"{name}, rescaled", f"{cells[name]}/{divisor}") for name in table}


def _within(symbol: Symbol, cell: str, working: _Working) -> str:
    """#N/A outside the range. A value that is outside by a rounding error becomes the end."""
    nearest = cell
    for function, end in (("MAX", symbol.low), ("MIN", symbol.high)):
        nearest = nearest if end is None else f"{function}({nearest},{number_text(end)})"
    code = f"IF(ABS({cell}-{nearest})<=1E-15*MAX(1,ABS({cell})),{nearest},NA())"
    return working.add(f"{symbol.name}, in its range", code)


def _results(
    function: Function,
    typed: Mapping[str, str],
    cells: Mapping[str, str],
    working: _Working,
    status: str,
) -> list[str]:
    """The formulas for the lower bound, the upper bound and the cell `status`."""
    formulas, target = _Formulas(function, cells, working), function.target

    def all_of(conditions: Sequence[Condition], header: str) -> str:
        tests = [
            working.add(_Words({"order": "none"}).doprint(x.stated), formulas.text(x.truth).code)
            for x in conditions
        ]
        return working.joined("AND", tests, f"{target}: {header}") if tests else "TRUE()"

    def have_numbers(where: Mapping[str, str], header: str) -> str:
        tests = [f"ISNUMBER({where[symbol.name]})" for symbol in function.symbols]
        return working.joined("AND", tests, f"{target}: {header}") if tests else "TRUE()"

    given, in_range = have_numbers(typed, "inputs given"), have_numbers(cells, "inputs in range")
    fits, applies = all_of(function.fits, "data fit"), all_of(function.applies, "formulas apply")
    lower, upper = (
        working.add(f"{target}: {side} formula", formulas.text(getattr(function, side)).code)
        for side in SIDES
    )
    in_order = f"{lower}-{upper}<=1E-10*MAX(1,ABS({upper}))"
    verdict = (
        f'IF({applies},IF({fits},IF({in_order},"ok","not covered"),"infeasible"),"not covered")'
    )
    verdict = f'IF({given},IF({in_range},IFERROR({verdict},"not covered"),"infeasible"),"missing")'
    ends = [f"MIN({lower},{upper})", upper]
    if any(_INFINITY in code for _, code in working.columns):
        ends = [f'IF(ABS({x})>{_NEARLY_INFINITY},IF({x}>0,"inf","-inf"),{x})' for x in ends]
    return [*(f'IF({status}="ok",{end},NA())' for end in ends), verdict]


def workbook(contents: Contents) -> bytes:
    inputs, functions = contents.inputs, contents.functions
    typed = {symbol.name: _cell(k) for k, symbol in enumerate(inputs)}
    working, cells = _Working(len(inputs) + len(_RESULTS) * len(functions)), dict(typed)
    own = [typed[x.name] for x in inputs if x.default is None] or list(typed.values())
    in_use = working.joined("SUM", [f"COUNTA({cell})" for cell in own] or ["1"], "inputs typed")
    for table in contents.tables:
        _rescaled(table, cells, working)
    cells = {symbol.name: _within(symbol, cells[symbol.name], working) for symbol in inputs}
    results: list[tuple[str, str]] = []
    for function in functions:
        status = _cell(len(inputs) + len(results) + len(SIDES))
        codes = _results(function, typed, cells, working, status)
        results += zip((f"{function.target} {name}" for name in _RESULTS), codes, strict=True)
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        _write_cases(book, inputs, results, working.columns, in_use)
        _write_about(book, contents)
    return file.getvalue()


def _write_cases(
    book: Any,
    inputs: Sequence[Symbol],
    results: Sequence[tuple[str, str]],
    working: Sequence[tuple[str, str]],
    in_use: str,
) -> None:
    sheet = book.add_worksheet("Bounds")
    heading = {"bold": True, "text_wrap": True, "bottom": 1, "valign": "top", "align": "right"}
    grey = {"font_color": "#666666"}
    to_type = book.add_format({"bg_color": "#FFF8DC", "border": 1, "border_color": "#D9D9D9"})
    plain, faint = book.add_format({"align": "right"}), book.add_format(grey)
    bold, faint_bold = book.add_format(heading), book.add_format(heading | grey)
    rows = min(max(_FORMULAS // (len(results) + len(working)), _FEWEST_ROWS), _MOST_ROWS)
    for column, symbol in enumerate(inputs):
        sheet.write_string(0, column, symbol.name, bold)
        default = None if symbol.default is None else float(symbol.default)
        sheet.write_column(1, column, [default] * rows, to_type)
    for k, (header, code) in enumerate([*results, *working]):
        column, is_result = len(inputs) + k, k < len(results)
        sheet.write_string(0, column, plain_text(header)[:255], bold if is_result else faint_bold)
        is_unused = f"{code}=0" if _cell(column) == in_use else f'{in_use}=""'
        formula = f'=IF({is_unused},"",{code})'
        for row in range(1, rows + 1):
            # With no stored result, every program computes the cell on opening the file.
            shown = plain if is_result else faint
            sheet.write_formula(row, column, formula.replace(_ROW, str(row + 1)), shown, "")
    sheet.set_column(0, len(inputs) + len(results) + len(working) - 1, 13)
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 0)


def _write_about(book: Any, contents: Contents) -> None:
    sheet = book.add_worksheet("About")
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    bold = book.add_format({"bold": True, "valign": "top"})
    sheet.set_column(0, 0, 24, wrapped)
    sheet.set_column(1, 1, 100, wrapped)
    sections = {
        "Design": [("", text) for text in contents.about],
        "How to use it": [("", text) for text in _USAGE],
        "Targets": [(x.target, " ".join(x.about)) for x in contents.functions],
        **contents.legend,
    }
    row = 0
    for heading, entries in sections.items():
        sheet.write_string(row, 0, heading, bold)
        for entry in entries:
            row += 1
            sheet.set_row(row, min(15 * (1 + len(entry[1]) // 100), 400))
            for column, text in enumerate(entry):
                sheet.write_string(row, column, plain_text(text)[:32_767])
        row += 2
