"""The standard model with a labour-supply curve: supply follows the real wage."""

from samloom.calibration.expressions import aux, price
from samloom.studies.standard import Standard, names


class Settings(Standard.settings):
    labour_supply: float = 0.2  # The elasticity of supply to the real wage; assumed.


class WithLabourSupply(Standard):
    settings = Settings

    def declare(self, sam, settings):
        model = super().declare(sam, settings)
        for labour in sam.names("factor", role="labour"):
            market, extra = names.FACTOR(labour), f"extra supply of {labour}"
            employed = sam.frame().loc[labour].drop(sam.names("world")).sum()
            curve = f"({price(market)} / {price('cpi')}) ** {settings.labour_supply}"
            model.auxiliary(extra, 0.0, f"1 + {aux(extra)} == {curve}")
            model.endowment(names.INCOME(labour), market, employed, multiplier=extra)
        return model
