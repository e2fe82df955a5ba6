"""Parse the printed IR and run it, sharing no code with the compiler."""

import itertools
import re


def _spent(costs, bits):
    """The sum of `3 x0 + 2 ~x1`, over the variables that are decided."""
    terms = re.findall(r"(\d+) (~?)x(\d+)", costs)
    return sum(int(amount) for amount, tilde, i in terms if bits.get(int(i)) == (not tilde))


def _avoids(text, bits):
    return not any(
        all(bits.get(int(i)) == (not tilde) for tilde, i in re.findall(r"(~?)x(\d+)", no_good))
        for no_good in re.findall(r"not\(([^)]*)\)", text)
    )


class TextProgram:
    def __init__(self, text):
        lines = [line.strip() for line in text.splitlines()]
        self.budgets = {
            match[1]: (int(match[2]), match[3], match[4])
            for line in lines
            if (match := re.fullmatch(r"budget (b\d+) .* = (\d+) - \(([^)]*)\)(.*)", line))
        }
        self.steps = lines[lines.index("prepare {") + 1 : lines.index("oracle {")]
        self.oracle = lines[lines.index("oracle {") + 1 : lines.index("main {")]

    def run(self):
        """For each string that U can prepare, its probability and whether the oracle marks it."""
        paths = [({}, {name: budget[0] for name, budget in self.budgets.items()}, 1.0)]
        for index, line in enumerate(self.steps):
            if line.startswith("branch"):
                rest = self.steps[index + 1 :]
                allows = list(itertools.takewhile(lambda text: text[1:4] == " if", rest))
                paths = [new for path in paths for new in self._branch(line, allows, *path)]
            elif match := re.match(r"(?:open|update) (b\d+)(.*)", line):
                for bits, held, _ in paths:
                    held[match[1]] -= _spent(match[2], bits)
        return {
            tuple(bits[i] for i in sorted(bits)): (mass, self._marks(bits, held))
            for bits, held, mass in paths
        }

    def _left(self, name, bits):
        start, costs, _ = self.budgets[name]
        return start - _spent(costs, bits)

    def _can_hold(self, name, bits):
        _, costs, rest = self.budgets[name]
        if "clauses" in rest:
            return _avoids(rest, bits)
        span = re.search(r"span (\d+)", rest)
        to_come = sum(int(a) for a, i in re.findall(r"(\d+) ~?x(\d+)", costs) if int(i) not in bits)
        left = self._left(name, bits)
        return left >= 0 and (not span or left - to_come <= int(span[1]))

    def _term_holds(self, term, bits):
        intervals = re.findall(r"(?:(\d+) <= )?(b\d+)(?: <= (\d+))?", term)
        fits = all(
            (not least or int(least) <= self._left(name, bits))
            and (not most or self._left(name, bits) <= int(most))
            for least, name, most in intervals
        )
        return term != "false" and fits and _avoids(term, bits)

    def _branch(self, line, allows, bits, held, mass):
        variable, *window = map(int, re.findall(r"x(\d+)", line))
        chance = float(re.search(r"p=(\S+)", line)[1])

        def is_allowed(value):
            if allows:
                terms = next((text[5:] for text in allows if text[0] == str(value)), "true")
                return any(self._term_holds(term, bits) for term in terms.split(" or "))
            return any(
                all(self._can_hold(name, trial) for name in re.findall(r"b\d+", line))
                for values in itertools.product((0, 1), repeat=len(window))
                for trial in [bits | {variable: value} | dict(zip(window, values, strict=True))]
            )

        values = [value for value in (0, 1) if is_allowed(value)]
        flag = {"flag": 1} if "flagged" in line and not values else {}
        values = values or [int("fallback 1" in line)]
        for value in values:
            share = (chance if value else 1 - chance) if len(values) == 2 else 1
            yield bits | {variable: value}, held | flag, mass * share

    def _marks(self, bits, held):
        values = {f"x{i}": bit for i, bit in bits.items()} | held
        terms = re.findall(r"(-?\d+)(?: ([xb]\d+))?", self.oracle[0].replace("- ", "-"))
        gain = sum(int(weight) * values.get(name, 1) for weight, name in terms)
        thresholds = [int(line.split()[-1]) for line in self.oracle if line.startswith("require")]
        checks = [line for line in self.oracle if line.startswith("check")]
        feasible = all(self._can_hold(name, bits) for name in re.findall(r"b\d+", " ".join(checks)))
        return feasible and "flag" not in held and all(gain > threshold for threshold in thresholds)
