from .bounds.closed_form import closed_form_level as closed_form_level
from .comparing import simulate as simulate
from .results.decision import Decision as Decision
from .results.plan import StochasticPlan as StochasticPlan
from .simulation.interval import Estimate as Estimate
from .simulation.simulator import Simulation as Simulation
