from portal.participants import suspension

STEPS = {suspension.SUSPEND: suspension.suspend_when_due, suspension.REINSTATE: suspension.reinstate_when_due}
