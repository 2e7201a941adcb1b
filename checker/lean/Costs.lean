import Soundness

/-! # A prefix of 10^30 rounds costs what one of 10 does

The cost is counted in allocations, which are the same on every machine. -/

def countdown (rounds : Nat) : String × String :=
  (s!"(format LCTRS) (theory Ints) (fun s Int) (fun f (-> Int Int Int)) (entrypoint s)
    (rule s (f {rounds} 0))
    (rule (f x y) (f (- x 1) (+ y x)) :guard (> x 0))
    (rule (f x y) (f x y) :guard (= y {rounds * (rounds + 1) / 2}))",
  r#"{"version": 1,
    "loops": [{"name": "down", "location": "f", "vars": ["x", "y"], "body": [{"rule": 2}],
      "counter": "k", "closed_form": {"x": "(- x k)", "y": "(+ y (* k x) (/ (* k (- 1 k)) 2))"},
      "facts": [{"backward": "(> x 0)"}]}],
    "prefix": {"start": [], "steps": [{"rule": 1}, {"loop": "down", "times": "$1"}],
      "enter": {"region": "r"}},
    "recurrent_set": [{"name": "r", "location": "f", "vars": ["x", "y"], "invariant": "(= y SUM)",
      "moves": [{"steps": [{"rule": 3}], "enter": {"region": "r"}}]}]}"#.replace
    "SUM" (toString (rounds * (rounds + 1) / 2)))

def allocations (rounds : Nat) : IO Nat := do
  let (problem, certificate) := countdown rounds
  let before ← IO.getNumHeartbeats
  let .ok () ← IO.lazyPure fun _ => checkNo problem certificate | throw (.userError "not accepted")
  return (← IO.getNumHeartbeats) - before

def costsTheSame : IO Unit := do
  -- The first run also sets up constants.
  discard (allocations 10)
  let (few, many) := (← allocations 10, ← allocations (10 ^ 30))
  -- Longer numbers take a little more to read and to hold.
  unless 0 < many && 2 * many ≤ 3 * few do throw (.userError s!"{many} allocations against {few}")

#eval costsTheSame
