from portal.participants import leaving, suspension
from portal.participants.events import ReinstatementDecided
from portal.workflows import standing

STEPS = {
    suspension.SUSPEND: suspension.suspend_when_due,
    suspension.REINSTATE: suspension.reinstate_when_due,
    leaving.END: standing.end_when_due,
}
REACTIONS = [(ReinstatementDecided, standing.require_collateral_restored)]
