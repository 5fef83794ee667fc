from portal.core.working_days import HolidaySet
from portal.participants.events import ReinstatementDecided
from portal.settlement import collection, disputes, monthly, terms

STEPS = {
    terms.START_MONTH: monthly.start_month,
    terms.INVOICE_ACCOUNT: monthly.invoice_account,
    terms.COLLECT: collection.collect,
    terms.REMIND: collection.remind,
    terms.REGISTER_INCIDENT: collection.register_incident,
    terms.ESCALATE: disputes.escalate,
}
REACTIONS = [(HolidaySet, monthly.follow_holiday), (ReinstatementDecided, collection.refuse_reinstating_a_debtor)]
AT_START = [monthly.plan_first_runs]
