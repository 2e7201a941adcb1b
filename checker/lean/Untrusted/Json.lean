import Std.Data.HashSet.Basic

/-! # JSON, as far as certificates use it: numbers are natural, and keys do not repeat -/

inductive Json where
  | null
  | number (n : Nat)
  | text (s : String)
  | array (items : List Json)
  | object (fields : List (String × Json))
  deriving Inhabited

namespace Json

/-- The state is the offset into the bytes. -/
abbrev Parser := ReaderT ByteArray (EStateM String Nat)

def peek : Parser Char := do return .ofNat ((← read)[← get]?.getD 0).toNat
def next : Parser Char := peek <* modify (· + 1)
def skipSpace : Parser Unit := do while (← peek).isWhitespace do modify (· + 1)

def accept (c : Char) : Parser Bool := do
  skipSpace
  if (← peek) = c then next *> pure true else pure false

def require (c : Char) : Parser Unit := do unless ← accept c do throw s!"expected `{c}`"

def codeUnit : Parser Nat := (4 : Nat).foldM (init := 0) fun _ _ n => do
  let some digit := "0123456789abcdef".toList.idxOf? (← next).toLower | throw "a bad \\u escape"
  return 16 * n + digit

def escaped : Parser Char := do
  let c ← next
  if let some c := ("\"\\/bfnrt".toList.zip "\"\\/\x08\x0c\n\r\t".toList).lookup c then return c
  unless c = 'u' do throw "a bad escape"
  let high ← codeUnit
  if high.isValidChar then return .ofNat high
  unless high < 0xdc00 && (← next) = '\\' && (← next) = 'u' do throw "a lone surrogate"
  let low ← codeUnit
  unless 0xdc00 ≤ low && low < 0xe000 do throw "a lone surrogate"
  return .ofNat (0x10000 + (high - 0xd800) * 0x400 + (low - 0xdc00))

def string : Parser String := do
  require '"'
  let mut bytes := ByteArray.empty
  repeat
    let c ← next
    if c = '"' then break
    if c < ' ' then throw "a string is never closed, or holds a control character"
    bytes ← if c = '\\' then (bytes ++ ·.toString.toUTF8) <$> escaped else pure (bytes.push c.toUInt8)
  (String.fromUTF8? bytes).elim (throw "a string is not UTF-8") pure

def separated {α} (close : Char) (item : Parser α) : Parser (List α) := do
  if ← accept close then return []
  let mut items := #[← item]
  while ← accept ',' do items := items.push (← item)
  require close
  return items.toList

def value : (depth : Nat) → Parser Json
  | 0 => throw "over the nesting limit"
  | depth + 1 => do
    if ← accept '[' then return array (← separated ']' (value depth))
    if ← accept '{' then
      let fields ← separated '}' do return (← string, ← require ':' *> value depth)
      unless (Std.HashSet.ofList (fields.map (·.1))).size = fields.length do throw "a key repeats"
      return object fields
    if (← peek) = '"' then return text (← string)
    let mut word := ""
    while (← peek).isAlphanum && word.length < 20 do word := word.push (← next)
    if word = "null" then return null
    match word.toNat? with
    | some n => if toString n = word then return number n else throw "a number starts with 0"
    | none => throw "expected an object, a list, a string or a natural number"

def parse (source : String) : Except String Json :=
  let bytes := source.toUTF8
  let whole : Parser Json := do
    let json ← value 32 <* skipSpace
    if (← get) < bytes.size then throw "text follows the certificate" else pure json
  match whole bytes 0 with
  | .ok json _ => pure json
  | .error cause offset =>
    throw s!"line {bytes.foldl (fun line b => if b = 10 then line + 1 else line) 1 0 offset}: {cause}"

end Json
