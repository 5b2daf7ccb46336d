"""The schema of ``case.toml``: one source for the checks and the manual."""

from __future__ import annotations

from typing import Literal

from pydantic import Field, field_validator

from rmln.case.demand_settings import DemandSettings
from rmln.case.section import Section
from rmln.case.simulation_settings import SimulationSettings


class Policy(Section):
    """What the authority must achieve, and with what."""

    budget: float = Field(ge=0, description="Most it may spend, currency a year")
    co2_target: float = Field(
        ge=0, le=1, description="Share of CO2 to cut, against sending everything by light truck"
    )
    max_subsidy_rate: float = Field(
        default=0, ge=0, le=1, description="Top subsidy, as a share of a rail link's haulage cost"
    )
    subsidy_margin: float = Field(
        default=0, ge=0, description="How much cheaper subsidised rail must be, currency a tonne"
    )


class Uncertainty(Section):
    """The set of demands from which the ARC model plans."""

    gamma: float | None = Field(
        default=None, ge=0, description="Limit on sum(rho); if omitted, its 95% quantile"
    )
    epsilon: float = Field(
        default=0, ge=0, le=1, description="How far a pair's rho may lie from gamma / n"
    )


class Parks(Section):
    """Terms shared by the candidate parks."""

    min_capacity: float = Field(ge=0, description="Smallest park that may open, t/year")
    unit_cost: float = Field(ge=0, description="Yearly cost of capacity, currency per t/year")


class CarrierSettings(Section):
    """How the carrier weighs time against money."""

    value_of_time: float = Field(ge=0, description="Currency per tonne and hour")


class Objective(Section):
    """Penalties that keep the authority from building or subsidising for nothing."""

    capacity_penalty: float = Field(default=0.1, ge=0, description="Theta, per t/year of capacity")
    subsidy_penalty: float | None = Field(
        default=None,
        ge=0,
        description="Varpi, t per (currency/t); if omitted, 0.0005 of the median rail capacity",
    )


class Mode(Section):
    """A way to move freight."""

    speed: float = Field(gt=0, description="km/h")
    cost: float = Field(ge=0, description="Currency per t-km")
    emission: float = Field(ge=0, description="kg CO2 per t-km")


class LineHaul(Mode):
    """A mode that runs to and between parks."""

    transfer_cost: float = Field(default=0, ge=0, description="Currency a tonne, at each park")
    transfer_time: float = Field(default=0, ge=0, description="Hours, at each park")


class Rail(LineHaul):
    """The line-haul mode with limited links."""

    capacity: float | None = Field(
        default=None, ge=0, description="t/year a link, unless the rail table gives its own"
    )


class Modes(Section):
    """Light trucks, heavy trucks and, where the case has links, rail."""

    lgv: Mode
    hgv: LineHaul
    rail: Rail | None = None


class Distances(Section):
    """Estimating the distances that the tables leave out."""

    detour_factor: float | None = Field(
        default=None,
        ge=1,
        le=10,
        description="Length of a link over the great-circle distance between its ends",
    )


class Files(Section):
    """How to read files whose form is in doubt."""

    encoding: str | None = Field(
        default=None, description="Code page of files that are not Unicode, such as cp1254 or gbk"
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="Decimal mark; if omitted, each table's numbers must show it"
    )

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        try:
            b"text".decode("ascii" if name is None else name, "ignore")
        except (LookupError, ValueError):
            raise ValueError("Name a known code page, such as cp1252, cp1254 or gbk") from None
        return name


class Settings(Section):
    """Everything in ``case.toml``."""

    name: str = Field(default="Unnamed case", description="Shown in reports")
    source: str = Field(default="", description="Where the data come from")
    currency: str = Field(default="", description="Unit of money, shown in reports")
    policy: Policy
    uncertainty: Uncertainty = Uncertainty()
    parks: Parks
    carrier: CarrierSettings
    objective: Objective = Objective()
    modes: Modes
    demand: DemandSettings = DemandSettings()
    simulation: SimulationSettings = SimulationSettings()
    distances: Distances = Distances()
    files: Files = Files()
