from portal.participants import leaving, suspension
from portal.participants.events import ReinstatementDecided
from portal.workflows import admission_changes

STEPS = {
    suspension.SUSPEND: suspension.suspend_when_due,
    suspension.REINSTATE: suspension.reinstate_when_due,
    leaving.END: admission_changes.end_when_due,
}
REACTIONS = [(ReinstatementDecided, admission_changes.require_collateral_restored)]
