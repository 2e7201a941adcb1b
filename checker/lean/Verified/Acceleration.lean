import Verified.Path

/-! # A loop's three obligations, and why they make it sound

They speak of `round`, which any code may propose as the effect of the body. Obligation 3 shows that
it is, where the facts hold. Its orbit exists whether they hold or not, as backward facts need. -/

theorem holds_forward {p : Nat → Prop} {n} (keeps : ∀ k < n, p k → p (k + 1)) (first : p 0) :
    ∀ k ≤ n, p k := by
  intro k; induction k <;> grind

theorem holds_backward {p : Nat → Prop} {n} (keeps : ∀ k < n, p (k + 1) → p k) (last : p n) :
    ∀ k ≤ n, p k := by
  induction n <;> grind

theorem holds_concave {u : Nat → Int} {n}
    (falls : ∀ k < n, u (k + 1) ≤ u k → u (k + 2) ≤ u (k + 1)) (first : 0 ≤ u 0) (last : 0 ≤ u n) :
    ∀ k ≤ n, 0 ≤ u k :=
  have sinks := holds_forward (p := fun k => 0 ≤ u k ∨ u (k + 1) ≤ u k) (n := n)
    (fun k h => by have := falls k h; show _ → _ ∨ u (k + 2) ≤ _; omega) (.inl first)
  holds_backward (fun k h => by have := sinks k (by omega); omega) last

/-- Three valuations in one. -/
def interleave (a b c : Valuation) : Valuation :=
  fun v => if v % 3 = 0 then a (v / 3) else if v % 3 = 1 then b (v / 3) else c (v / 3)

/-- The variables of one of the three. -/
def strand (i : Nat) : Substitution := fun v => .var (3 * v + i)

theorem value_strand (a b c) : (strand 0).value (interleave a b c) = a ∧
    (strand 1).value (interleave a b c) = b ∧ (strand 2).value (interleave a b c) = c := by
  refine ⟨?_, ?_, ?_⟩ <;> funext v <;> simp [Substitution.value, strand, Term.value, interleave]
    <;> congr 1 <;> omega

variable (prove : Prover) {problem : Problem}

/-- Obligation 2: each fact is of its kind, given the `earlier` ones. -/
def checkFacts (round : Update) (earlier : Term) (number : Nat) : (facts : List Fact) →
    Proved (∀ (orbit : Nat → Valuation) n, (∀ k, round.Fits (orbit k) (orbit (k + 1))) →
      (∀ k ≤ n, earlier.Holds (orbit k)) →
      (∀ f ∈ facts, f.atFirst.Holds (orbit 0) ∧ f.atLast.Holds (orbit n)) →
      ∀ f ∈ facts, ∀ k ≤ n, f.formula.Holds (orbit k))
  | [] => pure ⟨by simp⟩
  | fact :: rest => do
    let now := strand 0
    let next := round.apply now (strand 1)
    let later := round.apply next (strand 2)
    let claim : Fact → Term
      | .forward f => (f.subst now).implies (f.subst next)
      | .backward f => (f.subst next).implies (f.subst now)
      | .concave t => (Term.le (t.subst next) (t.subst now)).implies
          (.le (t.subst later) (t.subst next))
    let ⟨kind⟩ ← prove ((earlier.subst now).and (earlier.subst next)) (claim fact)
      s!"fact {number} is of its kind"
    let ⟨others⟩ ← checkFacts round (fact.formula.and earlier) (number + 1) rest
    return ⟨fun orbit n fits known ends => by
      have step k (h : k < n) : ∃ ρ, (claim fact).Holds ρ ∧ now.value ρ = orbit k ∧
          next.value ρ = orbit (k + 1) ∧ later.value ρ = orbit (k + 2) := by
        have ⟨a, b, c⟩ := value_strand (orbit k) (orbit (k + 1)) (orbit (k + 2))
        have b := Update.value_apply (fits k) a b
        refine ⟨_, kind _ ?_, a, b, Update.value_apply (fits (k + 1)) b c⟩
        simp only [Term.holds_and, Term.holds_subst, now, next, a, b]
        exact ⟨known k (by omega), known (k + 1) h⟩
      have ⟨⟨first, last⟩, ends⟩ := List.forall_mem_cons.mp ends
      have always : ∀ k ≤ n, fact.formula.Holds (orbit k) := by
        cases fact with
        | forward f =>
          refine holds_forward (fun k h => ?_) first
          have ⟨_, holds, a, b, _⟩ := step k h
          simpa [claim, a, b, Fact.formula] using holds
        | backward f =>
          refine holds_backward (fun k h => ?_) last
          have ⟨_, holds, a, b, _⟩ := step k h
          simpa [claim, a, b, Fact.formula] using holds
        | concave t =>
          simp only [Fact.formula, Term.holds_le]
          refine holds_concave (fun k h => ?_) (Term.holds_le.mp first) (Term.holds_le.mp last)
          have ⟨_, holds, a, b, c⟩ := step k h
          simpa [claim, a, b, c] using holds
      exact List.forall_mem_cons.mpr ⟨always, others orbit n fits
        (fun k h => Term.holds_and.mpr ⟨always k h, known k h⟩) ends⟩⟩

/-- The proposed effect of the body, as far as it uses only the loop's names. Params stay. -/
def Loop.round (l : Loop) (names : Nat) (proposed : Array Term) : Update :=
  fun v => if v < l.arity then proposed[v]?.filter (·.bound ≤ names) else some (.var v)

/-- Obligation 1: `C(k + 1)` is a round after `C(k)`. -/
def checkClosedForm (l : Loop) (names : Nat) (proposed : Array Term) :
    Proved (∀ σ k a b, l.After σ k a → (l.round names proposed).Fits a b → l.After σ (k + 1) b) := do
  let start := strand 0
  let next := (l.round names proposed).apply (l.closed.apply start (strand 1)) (strand 2)
  let ⟨claim⟩ ← prove (((Term.le (.num 0) (.var 0)).and l.exact).subst start)
    ((l.exact.successor.subst start).and (l.closed.agrees l.arity (·.successor.subst start) next))
    "C(k + 1) = f(C(k))"
  return ⟨fun σ k a b after fits => by
    have ⟨h₀, h₁, h₂⟩ := value_strand (σ.cons k) a b
    have h₂ : next.value _ = b := Update.value_apply fits (Update.value_apply after.1 h₀ h₁) h₂
    have ⟨exact, agrees⟩ := Term.holds_and.mp <| claim (interleave (σ.cons k) a b) <| by
      rw [Term.holds_subst, h₀]
      exact Term.holds_and.mpr ⟨Term.holds_le.mpr (Int.natCast_nonneg k), after.2⟩
    rw [Term.holds_subst, h₀, Term.Holds, Term.value_successor] at exact
    refine ⟨fun v t tracked => ?_, exact⟩
    by_cases low : v < l.arity
    · have := Update.holds_agrees agrees low tracked
      rwa [h₂, Term.value_subst, h₀, Term.value_successor] at this
    · rw [Loop.closed, if_neg low] at tracked; cases tracked
      exact (fits v (.var v) (if_neg low)).trans (after.1 v (.var (v + 1)) (if_neg low))⟩

/-- The facts may need what a body does to an untracked var, so it is named only when it must be. -/
def bulkyInBody : Nat := 10000

/-- Obligation 3: where the facts hold, the body runs and has the proposed effect. -/
def checkBody (l : Loop) (names : Nat) (proposed : Array Term) (body : List (Step problem)) :
    Proved (∀ a, ∃ b, (l.round names proposed).Fits a b ∧ ((∀ f ∈ l.facts, f.formula.Holds a) →
      problem.Reaches (configuration l.location l.arity a) (configuration l.location l.arity b))) := do
  let round := l.round names proposed
  let ⟨last, leads⟩ ←
    follow prove names bulkyInBody (.any (.all (l.facts.map Fact.formula)) l.location l.arity) body
  let θ := Substitution.ofList last.state
  let ⟨back⟩ ← last.requireAt prove l.location (List.range l.arity) θ
  let ⟨effect⟩ ← prove last.known (round.agrees l.arity id θ) "the body ends in C(1)"
  return ⟨fun a => by
    by_cases facts : ∀ f ∈ l.facts, f.formula.Holds a
    · have ⟨ρ, same, known, run⟩ := leads a (by simpa [Point.any] using facts)
      refine ⟨fun v => if v < l.arity then θ.value ρ v else a v, fun v t tracked => ?_, fun _ => ?_⟩
      · by_cases low : v < l.arity
        · refine (if_pos low).trans ((Update.holds_agrees (effect ρ known) low tracked).trans ?_)
          rw [Loop.round, if_pos low, Option.filter_eq_some_iff] at tracked
          exact Term.value_congr same (of_decide_eq_true tracked.2)
        · rw [Loop.round, if_neg low] at tracked; cases tracked; exact if_neg low
      · rw [Point.at_any, back ρ known] at run
        have : (List.range l.arity).map (fun v => if v < l.arity then θ.value ρ v else a v)
            = (List.range l.arity).map (θ.value ρ) :=
          List.map_congr_left fun v h => if_pos (List.mem_range.mp h)
        simpa only [configuration, this] using run
    · exact ⟨fun v => ((l.round names proposed v).getD (.num 0)).value a,
        fun v t h => by simp [h], fun h => (facts h).elim⟩⟩

def checkLoop (l : Loop) (names : Nat) (proposed : Array Term) (body : List (Step problem)) :
    Proved (l.Sound problem) := do
  let ⟨closed⟩ ← checkClosedForm prove l names proposed
  let ⟨facts⟩ ← checkFacts prove (l.round names proposed) (.num 1) 1 l.facts
  let ⟨total⟩ ← checkBody prove l names proposed body
  return ⟨fun σ n begins first last => by
    obtain ⟨orbit, rfl, rounds⟩ := exists_orbit total σ
    have after k : l.After (orbit 0) k (orbit k) :=
      k.rec begins fun k h => closed _ k _ _ h (rounds k).1
    have always := facts orbit n (fun k => (rounds k).1) (by simp)
      fun f h => ⟨first f h, last _ (after n) f h⟩
    have runs k (h : k ≤ n) := (rounds k).2 fun f listed => always f listed k h
    exact ⟨_, after (n + 1), holds_forward
      (p := fun k => problem.Reaches _ (configuration l.location l.arity (orbit (k + 1))))
      (fun k h run => run.trans (runs (k + 1) h)) (runs 0 (by omega)) n (Nat.le_refl n)⟩⟩
