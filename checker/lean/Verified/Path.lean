import Verified.Defined
import Verified.Point

/-! # Paths: symbolic steps, each with the proof that real steps stand behind it -/

/-- From every instance of `a`, a run reaches one of `b`. The first `names` variables keep their
values. Later ones stand for untracked vars, and take whatever values the run gives those. -/
def Leads (problem : Problem) (names : Nat) (a b : Point) : Prop :=
  ∀ ρ, a.known.Holds ρ → ∃ ρ', (∀ v < names, ρ' v = ρ v) ∧ b.known.Holds ρ' ∧
    problem.Reaches (a.at ρ) (b.at ρ')

theorem Leads.trans {problem names a b c} (first : Leads problem names a b)
    (second : Leads problem names b c) : Leads problem names a c := fun ρ known =>
  have ⟨ρ', same, known, run⟩ := first ρ known
  have ⟨ρ'', same', known, run'⟩ := second ρ' known
  ⟨ρ'', fun v h => (same' v h).trans (same v h), known, run.trans run'⟩

/-- A step. Its functions take the state and are not trusted: all that they give is checked. -/
inductive Step (problem : Problem) where
  /-- With a term for each variable of the rule. -/
  | rule (rule : Rule) (listed : rule ∈ problem.rules) (values : List Term → Checked (Array Term))
  /-- With the number of rounds, and the params. -/
  | loop (loop : Loop) (sound : loop.Sound problem) (values : List Term → Checked (Term × List Term))

variable (prove : Prover) {problem : Problem} (names : Nat)

/-- The point is at `location`, with the arguments `θ v` for the variables `vars`. -/
def Point.requireAt (a : Point) (location : String) (vars : List Nat) (θ : Substitution) :
    Proved (∀ ρ, a.known.Holds ρ → a.at ρ = (location, vars.map (θ.value ρ))) := do
  let ⟨here⟩ ← ensure (a.location = location) s!"the path is at `{a.location}`, not `{location}`"
  let ⟨length⟩ ← ensure (a.state.length = vars.length) "the number of arguments is wrong"
  let pairs := (a.state.zip vars).filter fun (t, v) => t ≠ θ v
  let ⟨equal⟩ ← prove a.known (.all (pairs.map fun (t, v) => .eq t (θ v)))
    "repeated arguments are equal"
  return ⟨fun ρ known => by
    refine Prod.ext here (List.ext_getElem (by simpa [Point.at]) fun i h h' => ?_)
    simp only [Point.at, List.length_map, List.getElem_map] at h h' ⊢
    by_cases same : a.state[i] = θ vars[i]
    · rw [same]; rfl
    have listed : (a.state[i], vars[i]) ∈ a.state.zip vars :=
      List.mem_iff_getElem.mpr ⟨i, by simp; omega, by simp⟩
    exact Term.holds_eq.mp <| Term.holds_all.mp (equal ρ known) _ <|
      List.mem_map.mpr ⟨_, List.mem_filter.mpr ⟨listed, by simpa⟩, rfl⟩⟩

def Point.afterRule (a : Point) (rule : Rule) (values : Array Term) : Point :=
  ⟨a.known, rule.target, rule.rhs.map fun t => (t.subst (values.getD · (.num 0))).normal⟩

def ruleStep (a : Point) (rule : Rule) (listed : rule ∈ problem.rules) (values : Array Term) :
    Proved (Leads problem names a (a.afterRule rule values)) := do
  let θ : Substitution := (values.getD · (.num 0))
  let ⟨here⟩ ← a.requireAt prove rule.source rule.lhs θ
  let ⟨guard⟩ ← prove a.known (rule.guard.surely.subst θ) "the guard holds"
  let ⟨defined⟩ ← prove a.known ((Term.all (rule.rhs.map Term.definedness)).subst θ)
    "the right-hand side is defined"
  (Term.all (rule.rhs.map (·.subst θ))).withinLimits
  return ⟨fun ρ known =>
    have guard := Term.holds_surely (Term.holds_subst.mp (guard ρ known))
    ⟨ρ, fun _ _ => rfl, known, .one ⟨rule, listed, θ.value ρ, guard.2,
      List.forall_mem_cons.mpr ⟨guard.1, by simpa using defined ρ known⟩,
      here ρ known, by simp [Point.at, Point.afterRule, θ]⟩⟩⟩

theorem value_cons {k ts ρ} : (Substitution.ofList (k :: ts)).value ρ
    = ((Substitution.ofList ts).value ρ).cons (k.value ρ) := by
  funext v; cases v <;> rfl

/-- The loop's variables after `k` rounds from `start`, and what is then known. -/
def Loop.jump (l : Loop) (known k : Term) (start : List Term) : Term × Substitution :=
  let fresh := max names (Term.all (known :: k :: start)).bound
  let θ := Substitution.ofList (k :: start)
  (((l.exact.subst θ).and known).normal, l.closed.apply θ fun v => .var (fresh + v))

theorem Loop.jump_sound {l : Loop} {known k : Term} {start ρ τ} {n : Nat} (holds : known.Holds ρ)
    (count : k.value ρ = n) (after : l.After ((Substitution.ofList start).value ρ) n τ) :
    ∃ ρ', (∀ v < names, ρ' v = ρ v) ∧ (l.jump names known k start).1.Holds ρ' ∧
      (l.jump names known k start).2.value ρ' = τ := by
  let fresh := max names (Term.all (known :: k :: start)).bound
  have keeps {t} (h : t ∈ known :: k :: start) : t.value (splice fresh ρ τ) = t.value ρ :=
    value_splice (Nat.le_trans (bound_le_all h) (Nat.le_max_right ..))
  have same : (Substitution.ofList (k :: start)).value (splice fresh ρ τ)
      = ((Substitution.ofList start).value ρ).cons n := by
    rw [← count, ← value_cons]; funext v
    simp only [Substitution.value, Substitution.ofList, List.getD_eq_getElem?_getD]
    cases h : (k :: start)[v]? with
    | none => rfl
    | some t => exact keeps (.tail _ (List.mem_of_getElem? h))
  refine ⟨splice fresh ρ τ, fun v h => if_pos (by omega), ?_, Update.value_apply after.1 same ?_⟩
  · simp only [jump, Term.holds_normal, Term.holds_and, Term.holds_subst, same]
    exact ⟨after.2, by rwa [Term.Holds, keeps (.head _)]⟩
  · funext v
    show splice fresh ρ τ (fresh + v) = τ v
    rw [splice, if_neg (by omega), Nat.add_sub_cancel_left]

/-- Each of the first `arity` variables that `u` tracks has the value in `after`. -/
def Update.agrees (u : Update) (arity : Nat) (before : Term → Term) (after : Substitution) : Term :=
  .all ((List.range arity).filterMap fun v => (u v).map fun t => .eq (after v) (before t))

theorem Update.holds_agrees {u : Update} {arity before after ρ v t}
    (h : (u.agrees arity before after).Holds ρ) (low : v < arity) (tracked : u v = some t) :
    after.value ρ v = (before t).value ρ :=
  Term.holds_eq.mp <| Term.holds_all.mp h _ <|
    List.mem_filterMap.mpr ⟨v, List.mem_range.mpr low, by simp [tracked]⟩

def Point.afterLoop (a : Point) (l : Loop) (times : Term) (params : List Term) : Point :=
  let (known, θ) := l.jump names a.known times (a.state ++ params)
  ⟨known, l.location, (List.range l.arity).map fun v => (θ v).normal⟩

def loopStep (a : Point) (l : Loop) (sound : l.Sound problem) (times : Term) (params : List Term) :
    Proved (Leads problem names a (a.afterLoop names l times params)) := do
  let start := a.state ++ params
  let θ := Substitution.ofList start
  let θ₀ := Substitution.ofList (.num 0 :: start)
  (Term.all (times :: start)).withinLimits
  let last := l.jump names a.known (times.sub (.num 1)) start
  let ⟨here⟩ ← a.requireAt prove l.location (List.range l.arity) θ
  let ⟨once⟩ ← prove a.known (.le (.num 1) times) "the loop runs at least once"
  let ⟨zero⟩ ← prove a.known ((l.exact.subst θ₀).and (l.closed.agrees l.arity (·.subst θ₀) θ))
    "C(0) = s"
  let ⟨first⟩ ← prove a.known ((Term.all (l.facts.map Fact.atFirst)).subst θ)
    "the loop's facts hold before its first round"
  let ⟨final⟩ ← prove last.1 ((Term.all (l.facts.map Fact.atLast)).subst last.2)
    "the loop's facts hold before its last round"
  return ⟨fun ρ known => by
    have once : 1 ≤ times.value ρ := Term.holds_le.mp (once ρ known)
    obtain ⟨n, count⟩ : ∃ n : Nat, times.value ρ = (n + 1 : Nat) :=
      ⟨(times.value ρ).toNat - 1, by omega⟩
    have ⟨exact, agrees⟩ := Term.holds_and.mp (zero ρ known)
    have begins : l.After (θ.value ρ) 0 (θ.value ρ) := by
      refine ⟨fun v t tracked => ?_, by rwa [Term.holds_subst, value_cons] at exact⟩
      by_cases low : v < l.arity
      · rw [Update.holds_agrees agrees low tracked, Term.value_subst, value_cons]; rfl
      · rw [Loop.closed, if_neg low] at tracked; cases tracked; rfl
    have ⟨τ, after, run⟩ := sound _ n begins (by simpa using first ρ known) fun τ after => by
      have ⟨ρ', _, known, value⟩ := Loop.jump_sound names (k := times.sub (.num 1)) known
        (by simp [Term.value, count]) after
      simpa [last, value] using final ρ' known
    have ⟨ρ', same, known', value⟩ := Loop.jump_sound names known count after
    refine ⟨ρ', same, known', ?_⟩
    rw [here ρ known]
    subst value
    simp only [Point.at, Point.afterLoop, List.map_map, Function.comp_def, Term.value_normal]
    exact run⟩

def Step.take (a : Point) : Step problem → Checked { b // Leads problem names a b }
  | .rule r listed values => do
    let ⟨leads⟩ ← ruleStep prove names a r listed (← values a.state)
    return ⟨_, leads⟩
  | .loop l sound values => do
    let (times, params) ← values a.state
    let ⟨leads⟩ ← loopStep prove names a l sound times params
    return ⟨_, leads⟩

/-- Follows one or more steps, and names what is bulky beyond `most` symbols on the way. -/
def follow (most : Nat) (a : Point) : List (Step problem) → Checked { b // Leads problem names a b }
  | [] => reject "there is no step"
  | first :: rest => do
    let mut reached ← within "step 1" (first.take prove names a)
    for (step, number) in rest.zipIdx 2 do
      let ⟨short, same⟩ := reached.1.abbreviated names most
      let ⟨b, leads⟩ ← within s!"step {number}" (step.take prove names short)
      reached := ⟨b, reached.2.trans fun ρ known =>
        have ⟨ρ', kept, known, here⟩ := same ρ known
        have ⟨ρ'', kept', known, run⟩ := leads ρ' known
        ⟨ρ'', fun v h => (kept' v h).trans (kept v h), known, here ▸ run⟩⟩
    return reached
