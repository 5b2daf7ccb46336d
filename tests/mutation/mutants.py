"""The mutants that mutmut makes of a module, and how one replaces the loaded function.

mutmut passes over decorated functions (so every property) and lambdas outside a function. Both
are mutated here. What neither mutates: constants of modules and classes, decorators, annotations,
defaults that are not a name or a literal, the arguments of ``len`` and ``isinstance``, protocols,
and the plain text of f-strings and triple-quoted strings.
"""

import __future__

import ast
import difflib
import hashlib
import importlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType

import libcst as cst
from libcst.metadata import MetadataWrapper, ParentNodeProvider, PositionProvider
from mutmut.mutation.file_mutation import MutationVisitor, deep_replace
from mutmut.mutation.mutators import mutation_operators
from mutmut.mutation.pragma_handling import get_ignored_lines


class _EveryFunction(MutationVisitor):
    def _skip_node_and_children(self, node):
        if isinstance(node, cst.FunctionDef) and node.decorators:
            return False
        return super()._skip_node_and_children(node)


@dataclass(frozen=True)
class Mutant:
    """One change to ``function``. A test can notice it only by running one of the ``lines``."""

    #: It stays the same for as long as the function's text does.
    key: str
    path: Path
    line: int
    lines: range
    function: cst.FunctionDef | cst.Lambda
    loaded: FunctionType
    before: cst.CSTNode
    after: cst.CSTNode

    @property
    def name(self):
        return self.loaded.__code__.co_qualname

    def activate(self):
        """Change the loaded function in place, so that every reference to it sees the change."""
        namespace = {}
        flags = __future__.annotations.compiler_flag
        code = compile(_holder(self._mutated_function()), str(self.path), "exec", flags)
        exec(code, self.loaded.__globals__, namespace)
        mutated = vars(namespace["Holder"])[getattr(self.function, "name", _LAMBDA).value]
        self.loaded.__code__ = mutated.__code__
        self.loaded.__defaults__ = mutated.__defaults__
        self.loaded.__kwdefaults__ = mutated.__kwdefaults__

    def diff(self):
        old, new = (_text(each).splitlines() for each in (self.function, self._mutated_function()))
        changed = list(difflib.unified_diff(old, new, n=0))[2:]
        return "\n".join(f"  {line[0]} {line[1:].strip()}" for line in changed if line[0] != "@")

    def _mutated_function(self):
        return deep_replace(self.function, self.before, self.after)


def module_name(path):
    return ".".join(path.with_suffix("").parts).removesuffix(".__init__")


def mutants_of(path, functions):
    """Each mutant of the module at ``path``. ``functions`` are all that this process has loaded."""
    source = path.read_text(encoding="utf-8")
    wrapper = MetadataWrapper(cst.parse_module(source))
    visitor = _EveryFunction(mutation_operators, get_ignored_lines(str(path), source, wrapper))
    wrapper.visit(visitor)
    parents = wrapper.resolve(ParentNodeProvider)
    spans = wrapper.resolve(PositionProvider)
    statements = [
        range(node.lineno, node.end_lineno + 1)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.stmt)
    ]
    file = importlib.import_module(module_name(path)).__file__
    own = [each for each in functions if each.__code__.co_filename == file]
    known = {}
    counts = Counter()
    for mutation in visitor.mutations:
        before = mutation.original_node
        if (function := _outermost_function(before, parents)) is None:
            continue
        if function not in known:
            loaded = _loaded_function(own, function, spans[function])
            text = f"{path} {loaded.__code__.co_qualname} {_text(function)}"
            known[function] = loaded, hashlib.sha256(text.encode()).hexdigest()[:12]
        loaded, digest = known[function]
        counts[digest] += 1
        line = spans[before].start.line
        lines = min((each for each in statements if line in each), key=len)
        key = f"{digest}-{counts[digest]}"
        yield Mutant(key, path, line, lines, function, loaded, before, mutation.mutated_node)


def _outermost_function(node, parents):
    found = None
    while node is not None:
        if isinstance(node, cst.FunctionDef | cst.Lambda):
            found = node
        node = parents.get(node)
    return found


def _loaded_function(functions, node, span):
    """The one outermost function that has an instruction within the ``span`` of ``node``.

    A lambda that is an argument's default has one too, but another name.
    """
    name = "<lambda>" if isinstance(node, cst.Lambda) else node.name.value
    start, end = (span.start.line, span.start.column), (span.end.line, span.end.column)
    (found,) = (
        function
        for function in functions
        if "<locals>" not in function.__code__.co_qualname
        and function.__code__.co_name == name
        and any(
            last_column and start <= (line, column) < end
            for line, _, column, last_column in function.__code__.co_positions()
        )
    )
    return found


_LAMBDA = cst.Name("anonymous")


def _holder(function):
    """The source of a class that holds the bare function: ``super()`` compiles only in a class."""
    if isinstance(function, cst.Lambda):
        bracketed = function.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()])
        statement = cst.SimpleStatementLine([cst.Assign([cst.AssignTarget(_LAMBDA)], bracketed)])
    else:
        statement = function.with_changes(decorators=[])
    return _text(cst.ClassDef(cst.Name("Holder"), cst.IndentedBlock([statement])))


def _text(node):
    return cst.Module([]).code_for_node(node)
