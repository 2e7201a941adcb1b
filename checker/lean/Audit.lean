import Examples
import Main

/-! # The theorems' statements and axioms, pinned -/

example : ∀ problem certificate : String, checkNo problem certificate = .ok () →
    ∃ file, readAri problem = .ok file ∧ file.problem.RunsForEver := checkNo_sound

example : ∀ problem certificate : String, checkYes problem certificate = .ok () →
    ∃ file, readAri problem = .ok file ∧ file.problem.Terminates := checkYes_sound

/-- info: 'checkNo_sound' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms checkNo_sound

/-- info: 'checkYes_sound' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms checkYes_sound

set_option linter.defProp false in
def examples :=
  And.intro not_both (And.intro counting_up_runs_for_ever
    (And.intro counting_down_terminates undefined_has_no_answer))

/-- info: 'examples' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms examples
