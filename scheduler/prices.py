from portal.core.figures import FigureSet
from portal.prices.losses import announce_loss_factor

REACTIONS = [(FigureSet, announce_loss_factor)]
