import Soundness

/-! # A search that lies or fails gives UNSUPPORTED

It can lie only about values: the answer "impossible" has no form without a proof. -/

def counting (change : String) : String :=
  s!"(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
    (rule (f x) (f ({change} x 1)) :guard (> x 0))"

def recurs : String := r#"{"version": 1,
  "prefix": {"start": ["1"], "steps": [], "enter": {"region": "r"}},
  "recurrent_set": [{"name": "r", "location": "f", "vars": ["x"], "invariant": "(> x 0)",
    "moves": [{"steps": [{"rule": 1}], "enter": {"region": "r"}}]}]}"#

def ranked : String := r#"{"version": 2, "answer": "YES", "nodes": [
  {"name": "n", "location": "f", "vars": ["x"], "invariant": "true", "rank": ["x"]}]}"#

def verdicts (search : Search) : List (Checked Unit) :=
  [checkNoWith search (counting "+") recurs, checkYesWith search (counting "-") ranked]

#guard (verdicts searchByCases).all (· matches .ok ())
#guard (verdicts fun _ => .undecided).all (· matches .error (.unsupported _))
#guard (verdicts fun _ => .possible fun _ => 1).all (· matches .error (.unsupported _))
#guard checkNo (counting "-") recurs matches .error (.rejected _)
#guard checkYes (counting "+") ranked matches .error (.rejected _)
