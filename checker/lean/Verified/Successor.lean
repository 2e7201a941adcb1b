import Verified.Path

/-! # A point that covers every step of a rule, with any choices -/

/-- A term for each variable of a rule. One that has none is a new variable, from `fresh` on. -/
def valuesFrom (fresh : Nat) (table : Array Term) : Substitution :=
  fun v => table[v]?.getD (.var (fresh + v))

/-- Terms that have the values `τ` of the rule's variables, whenever `applies ρ τ`. -/
structure Values (fresh : Nat) (applies : Valuation → Valuation → Prop) where
  table : Array Term
  sound : ∀ ρ τ, applies ρ τ → (valuesFrom fresh table).value (splice fresh ρ τ) = τ

namespace Values
variable {fresh : Nat} {applies : Valuation → Valuation → Prop}

def new (count : Nat) : Values fresh applies :=
  ⟨.ofFn (n := count) fun v => .var (fresh + v), fun ρ τ _ => funext fun v => by
    have : valuesFrom fresh (.ofFn (n := count) fun v => .var (fresh + v)) v = .var (fresh + v) := by
      simp only [valuesFrom, Array.getElem?_ofFn]; split <;> rfl
    rw [Substitution.value, this, Term.value, splice, if_neg (by omega), Nat.add_sub_cancel_left]⟩

def set (values : Values fresh applies) (v : Nat) (t : Term)
    (right : ∀ ρ τ, applies ρ τ → t.value (splice fresh ρ τ) = τ v) : Values fresh applies :=
  ⟨values.table.setIfInBounds v t, fun ρ τ h => funext fun w => by
    have := congrFun (values.sound ρ τ h) w
    have := right ρ τ h
    simp only [Substitution.value, valuesFrom] at *
    grind⟩

/-- Solves `d = 0` for a new variable, if it has at least one and at most `most` of them. -/
def solve (values : Values fresh applies) (most : Nat) (d : Term)
    (zero : ∀ ρ τ, applies ρ τ → d.value τ = 0) : Values fresh applies :=
  let θ := valuesFrom fresh values.table
  let unknowns := (d.subst θ).polynomial.filter (·.1.any (·.bound > fresh))
  match unknowns.find? (·.2.natAbs = 1) with
  | some ([.var w], c) =>
    if unknowns.length > most then values else
    values.set (w - fresh) ((Term.sub (.var (w - fresh)) (.mul (.num c) d)).subst θ).normal
      fun ρ τ h => by simp [θ, values.sound ρ τ h, Term.value, zero ρ τ h]
  | _ => values

end Values

/-- The rule applies to the instance `ρ` of the point, with the values `τ`. -/
def Point.Applies (a : Point) (rule : Rule) (ρ τ : Valuation) : Prop :=
  a.state.map (·.value ρ) = rule.lhs.map τ ∧ rule.guard.Holds τ

theorem equal_of_zip {α β γ} {f : α → γ} {g : β → γ} {as bs a b} (same : as.map f = bs.map g)
    (paired : (a, b) ∈ List.zip as bs) : f a = g b := by
  induction as generalizing bs <;> cases bs <;> simp_all; grind

/-- The point after a rule. The variables of `kept` keep their values. -/
def Point.successor (a : Point) (kept : List Term) (rule : Rule) :
    { b : Point // ∀ ρ τ, a.known.Holds ρ → a.Applies rule ρ τ → ∃ ρ', b.known.Holds ρ' ∧
      b.at ρ' = (rule.target, rule.rhs.map (·.value τ)) ∧ ∀ t ∈ kept, t.value ρ' = t.value ρ } :=
  let fresh := (Term.all (a.known :: a.state ++ kept)).bound
  have keeps {ρ τ t} (h : t ∈ a.known :: a.state ++ kept) : t.value (splice fresh ρ τ) = t.value ρ :=
    value_splice (bound_le_all h)
  let pairs := a.state.zip rule.lhs
  have argument {t v ρ τ} (paired : (t, v) ∈ pairs) (h : a.Applies rule ρ τ) :
      t.value (splice fresh ρ τ) = τ v :=
    (keeps (by simp [(List.of_mem_zip paired).1])).trans (equal_of_zip h.1 paired)
  let count := (Term.all (rule.guard :: rule.lhs.map .var)).bound
  let values : Values fresh (a.Applies rule) := pairs.attach.foldl (init := .new count)
    fun values ⟨(t, v), paired⟩ => values.set v t fun _ _ => argument paired
  let equations := (rule.guard.equations []).attach
  let values := [1, count].foldl (init := values) fun values most =>
    equations.foldl (init := values) fun values ⟨d, listed⟩ =>
      values.solve most d fun _ _ h => Term.value_equations h.2 (by simp) d listed
  let θ := valuesFrom fresh values.table
  let conditions := (Term.all (pairs.map fun (t, v) => .eq t (θ v))).and (rule.guard.subst θ)
  ⟨⟨conditions.normal.and a.known, rule.target, rule.rhs.map fun t => (t.subst θ).normal⟩,
    fun ρ τ known applies => by
      have same : θ.value (splice fresh ρ τ) = τ := values.sound ρ τ applies
      refine ⟨splice fresh ρ τ, ?_, by simp [Point.at, same], fun t h => keeps (by simp [h])⟩
      simp only [conditions, Term.holds_and, Term.holds_normal, Term.holds_subst, same,
        Term.holds_all, List.forall_mem_map, Term.holds_eq]
      exact ⟨⟨fun (t, v) paired => (argument paired applies).trans (congrFun same v).symm, applies.2⟩,
        by rwa [Term.Holds, keeps (by simp)]⟩⟩
