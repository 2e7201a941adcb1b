import Spec.System

/-! # Finite runs, and how they make an infinite one -/

/-- A run of one or more steps. -/
inductive Problem.Reaches (problem : Problem) : Configuration → Configuration → Prop where
  | one {a b} : problem.Step a b → problem.Reaches a b
  | cons {a b c} : problem.Step a b → problem.Reaches b c → problem.Reaches a c

theorem Problem.Reaches.trans {problem : Problem} {a b c} (first : problem.Reaches a b)
    (second : problem.Reaches b c) : problem.Reaches a c := by
  induction first with
  | one step => exact .cons step second
  | cons step _ rest => exact .cons step (rest second)

theorem exists_orbit {α} {r : α → α → Prop} (total : ∀ a, ∃ b, r a b) (start : α) :
    ∃ orbit : Nat → α, orbit 0 = start ∧ ∀ n, r (orbit n) (orbit (n + 1)) :=
  ⟨fun n => Nat.rec start (fun _ a => (total a).choose) n, rfl, fun _ => (total _).choose_spec⟩

/-- A run that reaches a recurrent set goes on for ever. -/
theorem Problem.runsForEver_of_recurrent {problem : Problem} {set : Configuration → Prop}
    (recurs : ∀ a, set a → ∃ b, problem.Reaches a b ∧ set b) {start : Configuration}
    (atEntry : start.1 = problem.entry) (enters : ∃ b, problem.Reaches start b ∧ set b) :
    problem.RunsForEver := by
  have total : ∀ a : { a // ∃ b, problem.Reaches a b ∧ set b },
      ∃ b : { a // ∃ b, problem.Reaches a b ∧ set b }, problem.Step a.1 b.1 := by
    rintro ⟨a, b, reaches, inside⟩
    cases reaches with
    | one step => exact ⟨⟨b, recurs b inside⟩, step⟩
    | cons step rest => exact ⟨⟨_, b, rest, inside⟩, step⟩
  obtain ⟨orbit, first, steps⟩ := exists_orbit total ⟨start, enters⟩
  exact ⟨fun n => (orbit n).1, by simp [first, atEntry], steps⟩
