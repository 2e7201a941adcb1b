import Verified.Defined
import Verified.Path

/-! # A rule without doubt that has every step which a rule in doubt may have -/

def Rule.bound (rule : Rule) : Nat := (Term.all (rule.guard :: rule.rhs ++ rule.lhs.map .var)).bound

/-- An undefined argument becomes a new variable. -/
def Rule.widened (rule : Rule) : Rule :=
  let fresh := rule.bound
  { rule with
    guard := rule.guard.possibly
    rhs := rule.rhs.zipIdx.map fun (t, i) => .ite t.definedness t (.var (fresh + i)) }

theorem Rule.widened_covers {rule : Rule} {ρ} {result : Term × Nat → Int}
    (guard : rule.guard.Defined ρ → rule.guard.Holds ρ)
    (exact : ∀ t i, t.Defined ρ → result (t, i) = t.value ρ) :
    ∃ τ, rule.widened.guard.Holds τ ∧ rule.lhs.map ρ = rule.lhs.map τ ∧
      rule.rhs.zipIdx.map result = rule.widened.rhs.map (·.value τ) := by
  let others : Valuation := fun i => result (rule.rhs[i]?.getD (.num 0), i)
  have keeps {t : Term} (h : t ∈ rule.guard :: rule.rhs ++ rule.lhs.map .var) :
      t.value (splice rule.bound ρ others) = t.value ρ ∧
        (t.Defined (splice rule.bound ρ others) ↔ t.Defined ρ) :=
    ⟨value_splice (bound_le_all h), Term.defined_congr (fun _ h => if_pos h) (bound_le_all h)⟩
  refine ⟨splice rule.bound ρ others, Term.holds_possibly ?_, List.map_congr_left fun v h => ?_, ?_⟩
  · have ⟨value, defined⟩ := keeps (t := rule.guard) (by simp)
    rwa [Term.Holds, value, defined]
  · exact (keeps (t := .var v) (by simp [h])).1.symm
  · simp only [widened, List.map_map]
    refine List.map_congr_left fun (t, i) listed => ?_
    have found : rule.rhs[i]? = some t := List.mem_zipIdx_iff_getElem?.mp listed
    have ⟨value, defined⟩ := keeps (t := t) (by simp [List.mem_of_getElem? found])
    simp only [Function.comp, Term.value]
    split
    · rw [splice, if_neg (by omega), Nat.add_sub_cancel_left]; simp [others, found]
    next holds => rw [value, exact t i (defined.mp (Term.holds_definedness.mp holds))]
