"""A Pyomo block that grows one variable and one constraint at a time."""

import pyomo.environ as pyo


class Part:
    def __init__(self, block):
        self.block = block
        block.amounts = pyo.VarList(domain=pyo.NonNegativeReals)
        block.choices = pyo.VarList(domain=pyo.Binary)
        block.rules = pyo.ConstraintList()

    def amount(self, most=None):
        variable = self.block.amounts.add()
        variable.setub(None if most is None else float(most))
        return variable

    def choice(self):
        return self.block.choices.add()

    def require(self, relation):
        """A relation between plain numbers has already been judged by Python."""
        if not pyo.is_potentially_variable(relation):
            if relation:
                return
            relation = self.amount(0) >= 1
        self.block.rules.add(relation)
