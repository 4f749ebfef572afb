"""The standard model with a labour-supply curve: supply follows the real wage."""

from samloom.studies.components import Family, declare_supply, price
from samloom.studies.standard import Standard, names

SUPPLY = Family("labour supply:{factor}")


class Settings(Standard.settings):
    labour_supply: float = 0.2  # The elasticity of supply to the real wage; assumed.


class WithLabourSupply(Standard):
    settings = Settings

    def declare(self, sam, settings):
        model = super().declare(sam, settings)
        for labour in sam.names("factor", role="labour"):
            market, owner = names.FACTOR(labour), names.INCOME(labour)
            employed = sam.frame().loc[labour].drop(sam.names("world")).sum()
            real_wage = price(market) / price("cpi")
            declare_supply(model, SUPPLY(labour), real_wage, settings.labour_supply)
            # Cancel the fixed endowment, which the supply curve replaces.
            model.endowment(owner, market, -employed)
            model.endowment(owner, market, employed, multiplier=SUPPLY(labour))
        return model
