"""What the plan's columns are called, in English and in French."""

from cahier.language import Text
from cahier.planning.account import LINES
from cahier.planning.past import WHOLE
from cahier.planning.scenarios import WHOLE_PLAN

# Names that the plan makes up. An index keeps their English only, so their French is looked up here.
OWN_NAMES = {str(name): name for name in (WHOLE, WHOLE_PLAN)}
LABELS = LINES | {
    name: Text(*words)
    for name, words in {
        "portfolio": ("Portfolio", "Portefeuille"),
        "guarantee": ("Guarantee", "Garantie"),
        "market": ("Market", "Marché"),
        "year": ("Year", "Année"),
        "shock": ("Shock", "Choc"),
        "method": ("Method", "Méthode"),
        "total": ("Total", "Total"),
        "claims_charge": ("Claims charge", "Charge de sinistres"),
        "claims_ratio": ("Claims charge / premium", "Charge de sinistres / primes"),
        "combined_ratio": ("Gross combined ratio", "Ratio combiné brut"),
        "margin_ratio": ("Net margin / premium", "Marge nette / primes"),
        "new_claims": ("Ultimate of the year's claims", "Charge ultime de la survenance"),
        "past_payments": ("Payments on past origins", "Règlements sur survenances passées"),
        "opening_reserve": ("Opening booked reserves", "Provisions comptables d'ouverture"),
        "closing_reserve": ("Closing booked reserves", "Provisions comptables de clôture"),
        "opening_best_estimate": ("Opening best estimate", "Meilleure estimation d'ouverture"),
        "closing_best_estimate": ("Closing best estimate", "Meilleure estimation de clôture"),
        "best_estimate": ("Best estimate", "Meilleure estimation"),
        "booked": ("Booked reserves", "Provisions comptables"),
        "loss_ratio": ("Loss ratio", "S/P"),
        "expense_rate": ("Expense rate", "Taux de frais"),
        "cession_rate": ("Cession rate", "Taux de cession"),
        "reinsurance_commission_rate": ("Reinsurance commission rate", "Taux de commission"),
        "ceded_claims_rate": ("Ceded claims rate", "Taux de sinistres cédés"),
        "planned_premium": ("Premium, plan", "Primes, plan"),
        "actual_premium": ("Premium, actual", "Primes, réalisé"),
        "planned_payments": ("Payments, plan", "Règlements, plan"),
        "actual_payments": ("Payments, actual", "Règlements, réalisé"),
        "planned_change_in_reserves": (
            "Change in reserves, plan",
            "Variation des provisions, plan",
        ),
        "actual_change_in_reserves": (
            "Change in reserves, actual",
            "Variation des provisions, réalisé",
        ),
        "planned_charge": ("Charge, plan", "Charge, plan"),
        "actual_charge": ("Charge, actual", "Charge, réalisé"),
        "volume_effect": ("Gap from volume", "Écart de volume"),
        "experience": ("Gap from experience", "Écart de sinistralité"),
        "central": ("Central plan", "Plan central"),
        "mean": ("Mean", "Moyenne"),
        "std_dev": ("Standard deviation", "Écart type"),
        "p0_5": ("1 in 200, low", "1 sur 200, bas"),
        "p5": ("1 in 20, low", "1 sur 20, bas"),
        "p25": ("Lower quartile", "Premier quartile"),
        "p50": ("Median", "Médiane"),
        "p75": ("Upper quartile", "Troisième quartile"),
        "p95": ("1 in 20, high", "1 sur 20, haut"),
        "chance_of_loss": ("Chance of a loss", "Probabilité de perte"),
    }.items()
}
