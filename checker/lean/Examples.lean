import Spec.Ari

/-! # The specification is not vacuous

Small systems that do and do not terminate, straight from the definitions. -/

open Term

/-- A step is a possible step, so no problem gets both answers. -/
theorem not_both (problem : Problem) (runs : problem.RunsForEver) : ¬problem.Terminates := by
  obtain ⟨run, entry, steps⟩ := runs
  refine fun ends => ends ⟨run, entry, fun n => ?_⟩
  have ⟨rule, listed, ρ, guard, _, source, target⟩ := steps n
  refine ⟨rule, listed, ρ, Term.value ρ ∘ Prod.fst, fun _ => guard, fun _ _ _ => rfl, source, ?_⟩
  rw [target, ← List.map_map, List.zipIdx_map_fst]

/-- `f(x) → f(x + change)` if `1 ≤ x`. -/
def counter (change : Int) : Problem :=
  ⟨"f", [⟨"f", [0], "f", [add (var 0) (num change)], le (num 1) (var 0)⟩]⟩

theorem counting_up_runs_for_ever : (counter 1).RunsForEver :=
  ⟨fun n => ("f", [(n : Int) + 1]), rfl, fun n =>
    ⟨_, .head _, fun _ => (n : Int) + 1, by simp [Holds, value]; omega,
      by simp [Defined], rfl, by simp [value]⟩⟩

theorem counting_down_terminates : (counter (-1)).Terminates := by
  rintro ⟨run, -, steps⟩
  have falls n : 1 ≤ (run n).2.sum ∧ (run (n + 1)).2.sum = (run n).2.sum - 1 := by
    obtain ⟨rule, listed, ρ, result, guard, exact, source, target⟩ := steps n
    cases List.mem_singleton.mp listed
    have := exact (add (var 0) (num (-1))) 0 (by simp [Defined])
    simp [Defined, Holds, value] at guard
    simp [source, target, this, value]; omega
  have value n : (run n).2.sum = (run 0).2.sum - (n : Nat) := by
    induction n with
    | zero => omega
    | succ n _ => have := (falls n).2; omega
  have := (falls (run 0).2.sum.toNat).1
  have := value (run 0).2.sum.toNat
  omega

example : ¬(counter 1).Terminates := not_both _ counting_up_runs_for_ever
example : ¬(counter (-1)).RunsForEver := (not_both _ · counting_down_terminates)

/-- `f → f` if `(div 1 0) = 0`. Its answer depends on an undefined term, so it has neither. -/
def doubtful : Problem := ⟨"f", [⟨"f", [], "f", [], eq (div (num 1) (num 0)) (num 0)⟩]⟩

theorem undefined_has_no_answer : ¬doubtful.RunsForEver ∧ ¬doubtful.Terminates := by
  constructor
  · rintro ⟨_, _, steps⟩
    have ⟨rule, listed, ρ, _, defined, _⟩ := steps 0
    cases List.mem_singleton.mp listed
    simp [Defined, value] at defined
  · exact fun ends => ends ⟨fun _ => ("f", []), rfl, fun _ =>
      ⟨_, .head _, fun _ => 0, fun (t, _) => t.value fun _ => 0, by simp [Defined, value],
        fun _ _ _ => rfl, rfl, rfl⟩⟩

-- The remainder is never negative.
example : [(7, 2), (-7, 2), (7, -2), (-7, -2)].map (fun (a, b) =>
    ((div (num a) (num b)).value fun _ => 0, (mod (num a) (num b)).value fun _ => 0))
  = [(3, 1), (-4, 1), (-3, 1), (4, 1)] := by decide

-- The reader gives the first system for its text. This is a test by evaluation.
#guard (readAri "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
    (rule (f x) (f (+ x 1)) :guard (>= x 1))").toOption.any fun file =>
  let parts (p : Problem) := p.rules.map fun r => (r.source, r.lhs, r.target, r.rhs, r.guard)
  file.problem.entry == "f" && parts file.problem == parts (counter 1)
