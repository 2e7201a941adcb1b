import Untrusted.Expression
import Untrusted.Json

/-! # A certificate as it is written -/

namespace Written

abbrev Bindings := List (String × Expression)

inductive Step where
  | rule (number : Nat) (choices : Bindings)
  | loop (name : String) (times : Expression) (params : Bindings)

structure Route where
  steps : List Step
  region : String
  ghosts : Bindings

structure Loop where
  name : String
  location : String
  vars : List String
  params : List String
  body : List Step
  counter : String
  closedForm : Bindings
  untracked : List String
  /-- Each with its kind. -/
  facts : Bindings

structure Region where
  name : String
  location : String
  vars : List String
  ghosts : List String
  invariant : Expression
  moves : List (Option Expression × Route)

structure Certificate where
  version : Nat
  loops : List Loop
  start : List Expression
  route : Route
  regions : List Region

abbrev Decoder (α : Type) := Json → Checked α
abbrev Fields := List (String × Json)

def bad {α} (cause : String) : Checked α := throw (.badCertificate cause)

/-- A fault gets the line of the innermost value that has it. -/
def located {α} (item : Decoder α) : Decoder α
  | .located line json => (item json).mapError fun
    | .badCertificate cause =>
      .badCertificate (if cause.startsWith "line " then cause else s!"line {line}: {cause}")
    | other => other
  | json => item json

def number : Decoder Nat | .number n => pure n | _ => bad "expected a natural number"
def text : Decoder String | .text s => pure s | _ => bad "expected a string"
def expression : Decoder Expression := text >=> Expression.parse

def list {α} (item : Decoder α) : Decoder (List α)
  | .array items => items.mapM (located item)
  | _ => bad "expected a list"

def optional {α} (item : Decoder α) : Decoder (Option α) := fun json => some <$> item json

def bindings : Decoder Bindings
  | .object fields => fields.mapM fun (name, term) => return (name, ← located expression term)
  | _ => bad "expected an object"

def object (known : List String) : Decoder Fields
  | .object fields => fields.mapM fun field =>
    if known.contains field.1 then pure field
    else located (fun _ => bad s!"unknown field `{field.1}`") field.2
  | _ => bad "expected an object"

def Fields.get {α} (fields : Fields) (key : String) (item : Decoder α) (default : Option α := none) :
    Checked α :=
  match fields.lookup key, default with
  | some json, _ => located item json
  | none, some value => pure value
  | none, none => bad s!"missing field `{key}`"

def step : Decoder Step := fun json => do
  let f ← object ["rule", "loop", "times", "with"] json
  let given ← f.get "with" bindings (some [])
  if (f.lookup "rule").isNone then
    return .loop (← f.get "loop" text) (← f.get "times" expression) given
  discard <| object ["rule", "with"] json
  return .rule (← f.get "rule" number) given

def route (f : Fields) : Checked Route := do
  let enter ← f.get "enter" (object ["region", "ghosts"])
  return ⟨← f.get "steps" (list step), ← enter.get "region" text, ← enter.get "ghosts" bindings (some [])⟩

def fact : Decoder (String × Expression) := fun json => do
  let [(kind, term)] ← object ["forward", "backward", "concave"] json | bad "a fact has one kind"
  return (kind, ← located expression term)

def loop : Decoder Loop := fun json => do
  let f ← object
    ["name", "location", "vars", "params", "body", "counter", "closed_form", "untracked", "facts"] json
  return {
    name := ← f.get "name" text, location := ← f.get "location" text
    vars := ← f.get "vars" (list text), params := ← f.get "params" (list text) (some [])
    body := ← f.get "body" (list step), counter := ← f.get "counter" text
    closedForm := ← f.get "closed_form" bindings
    untracked := ← f.get "untracked" (list text) (some []), facts := ← f.get "facts" (list fact) }

def region : Decoder Region := fun json => do
  let f ← object ["name", "location", "vars", "ghosts", "invariant", "moves"] json
  let move json := do
    let f ← object ["when", "steps", "enter"] json
    return (← f.get "when" (optional expression) (some none), ← route f)
  return {
    name := ← f.get "name" text, location := ← f.get "location" text
    vars := ← f.get "vars" (list text), ghosts := ← f.get "ghosts" (list text) (some [])
    invariant := ← f.get "invariant" expression, moves := ← f.get "moves" (list move) }

/-- The fields that every certificate has. -/
def header : List String := ["version", "producer", "comment"]

/-- The version and the fields of a certificate that must be for `answer`. -/
def read (answer source : String) : Checked (Nat × Fields) := do
  -- The prover's output starts with its answer.
  let heading := ["NO", "YES"].find? fun word => ["\n", "\r"].any (source.startsWith <| word ++ ·)
  let json ← (Json.parse source (heading.elim 0 (·.length))).mapError .badCertificate
  let f : Fields ← located (fun | .object f => pure f | _ => bad "expected an object") json
  let version ← f.get "version" number
  unless version = 1 || version = 2 do
    throw (.unsupported s!"the certificate has version {version}, and this release reads versions 1 and 2")
  for key in header.tail do discard <| f.get key text (some "")
  let claimed := if f.lookup "answer" matches some (.located _ (.text "YES")) then "YES" else "NO"
  if heading.any (· ≠ claimed) then bad "line 1: the certificate is for the opposite answer"
  match claimed, answer, version with
  | "YES", _, 1 => bad "version 1 has no certificates of termination"
  | "YES", "NO", _ => bad "this certificate claims termination, which only `--answer YES` accepts"
  | "NO", "YES", _ => bad "this certificate does not claim termination: it has no `\"answer\": \"YES\"`"
  | _, _, _ => return (version, f)

def certificate (version : Nat) (fields : Fields) : Checked Certificate := do
  let f ← object (header ++ ["loops", "prefix", "recurrent_set"]) (.object fields)
  let first ← f.get "prefix" (object ["start", "steps", "enter"])
  return {
    version, loops := ← f.get "loops" (list loop) (some [])
    start := ← first.get "start" (list expression), route := ← route first
    regions := ← f.get "recurrent_set" (list region) }

end Written
