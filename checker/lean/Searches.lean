import Soundness

/-! # A search that lies or fails gives UNSUPPORTED -/

def counting (change : String) : String :=
  s!"(format LCTRS) (theory Ints) (fun f (-> Int Int)) (entrypoint f)
    (rule (f x) (f ({change} x 1)) :guard (> x 0))"

def recurs : String := r#"{"version": 1,
  "prefix": {"start": ["1"], "steps": [], "enter": {"region": "r"}},
  "recurrent_set": [{"name": "r", "location": "f", "vars": ["x"], "invariant": "(> x 0)",
    "moves": [{"steps": [{"rule": 1}], "enter": {"region": "r"}}]}]}"#

def ranked : String := r#"{"version": 2, "answer": "YES", "nodes": [
  {"name": "n", "location": "f", "vars": ["x"], "invariant": "true", "rank": ["x"]}]}"#

def onTrueClaims (search : Search) : List (Checked Unit) :=
  [checkNoWith search (counting "+") recurs, checkYesWith search (counting "-") ranked]

def onFalseClaims (search : Search) : List (Checked Unit) :=
  [checkNoWith search (counting "-") recurs, checkYesWith search (counting "+") ranked]

#guard (onTrueClaims searchByLearning).all (· matches .ok ())
#guard (onFalseClaims searchByLearning).all (· matches .error (.rejected _))

/-- They give up, give values that refute nothing, and give refutations of something else. -/
def badSearches : List Search := [
  fun _ _ => .undecided,
  fun _ _ => .overLimit,
  fun _ _ => .possible fun _ => -7,
  fun _ _ => .impossible .trivial,
  fun work doubt => searchByLearning work (.ite doubt doubt.negated (.const false))]

#guard badSearches.all fun search =>
  (onTrueClaims search ++ onFalseClaims search).all (· matches .error (.unsupported _))
