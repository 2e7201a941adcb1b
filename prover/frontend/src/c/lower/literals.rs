//! Numbers, characters and strings.

use super::{Lower, Lowerer, Place, Value, unmodelled};
use crate::c::expr::number;
use crate::c::graph::{Address, Edge};
use crate::c::types::{Int, Type};
use lang_c::ast::{Constant, FloatFormat, Integer, IntegerBase, IntegerSize};
use num_bigint::BigInt;
use std::sync::Arc;

/// The bytes between the quotes of a character or string without a prefix.
fn unquoted(literal: &str) -> Option<Vec<u8>> {
    let inner = literal.strip_prefix("u8").unwrap_or(literal).strip_prefix(['"', '\''])?;
    let (mut rest, mut bytes) = (inner.strip_suffix(['"', '\''])?.as_bytes(), Vec::new());
    while let Some((&first, after)) = rest.split_first() {
        rest = after;
        if first != b'\\' {
            bytes.push(first);
            continue;
        }
        let (radix, skip, most) = match rest.first()? {
            b'x' => (16, 1, usize::MAX),
            b'0'..=b'7' => (8, 0, 3),
            letter => {
                let index = b"abefnrtv\\'\"?".iter().position(|known| known == letter)?;
                bytes.push(b"\x07\x08\x1b\x0c\n\r\t\x0b\\'\"?"[index]);
                rest = &rest[1..];
                continue;
            }
        };
        let digits = rest[skip..].iter().take(most).take_while(|c| char::from(**c).is_digit(radix));
        let (code, after) = rest[skip..].split_at(digits.count());
        bytes.push(u8::from_str_radix(std::str::from_utf8(code).ok()?, radix).ok()?);
        rest = after;
    }
    // The reader has replaced whatever was not UTF-8.
    (!literal.contains('\u{fffd}')).then_some(bytes)
}

/// The bytes of adjacent string literals, with the final 0.
pub fn string_bytes(pieces: &[String]) -> Lower<Vec<u8>> {
    match pieces.iter().map(|piece| unquoted(piece)).collect::<Option<Vec<_>>>() {
        Some(pieces) => Ok([pieces.concat(), vec![0]].concat()),
        None => unmodelled("a wide string, an unknown escape or a character of unknown encoding"),
    }
}

impl Lowerer<'_> {
    pub fn literal(&self, constant: &Constant) -> Lower<Value> {
        match constant {
            Constant::Integer(integer) if !integer.suffix.imaginary => self.whole_number(integer),
            Constant::Character(text) => match unquoted(text).as_deref() {
                Some([byte]) => Ok(Value::int(self.int(), number(byte.cast_signed()))),
                _ => match text.strip_prefix('L').and_then(unquoted).as_deref() {
                    Some([byte @ ..128]) => Ok(Value::int(self.int(), number(*byte))),
                    _ => unmodelled("a wide character"),
                },
            },
            Constant::Float(float) if !float.suffix.imaginary => match float.suffix.format {
                FloatFormat::Float => Ok(Value::blank(Type::Float(4))),
                FloatFormat::Double => Ok(Value::blank(Type::Float(8))),
                FloatFormat::LongDouble => {
                    Ok(Value::blank(Type::Float(8 + self.layout.model.word())))
                }
                _ => unmodelled("an extended floating type"),
            },
            _ => unmodelled("a complex number"),
        }
    }

    /// Its type is the first that holds it, among those that its form allows.
    fn whole_number(&self, Integer { base, number: digits, suffix }: &Integer) -> Lower<Value> {
        let radix = match base {
            IntegerBase::Decimal => 10,
            IntegerBase::Octal => 8,
            IntegerBase::Hexadecimal => 16,
            IntegerBase::Binary => 2,
        };
        let value = BigInt::parse_bytes(digits.as_bytes(), radix).unwrap_or_default();
        let model = self.layout.model;
        let least = match suffix.size {
            IntegerSize::Int => 4,
            IntegerSize::Long => model.word(),
            IntegerSize::LongLong => 8,
        };
        let is_allowed = |int: &Int| match int.signed {
            true => !suffix.unsigned,
            false => suffix.unsigned || radix != 10,
        };
        let all = [(least, true), (least, false), (8, true), (8, false)];
        let mut allowed = all.map(|(bytes, signed)| model.integer(bytes, signed)).into_iter();
        let int = allowed.find(|int| is_allowed(int) && value <= int.machine_range().high.into());
        match int.or(Some(model.integer(8, true)).filter(|int| int.unbounded && is_allowed(int))) {
            Some(int) => Ok(Value::int(int, number(value))),
            None => unmodelled("a constant that no integer type holds"),
        }
    }

    /// Equal strings are one object, as compilers have it.
    pub fn string(&mut self, bytes: Vec<u8>) -> Lower<Place> {
        let ty = Type::Array(Arc::new(Type::Int(Int::CHAR)), bytes.len().try_into().ok());
        if let Some(object) = self.file.literals.get(&bytes) {
            return Ok(Place { ty, address: Address::of(*object) });
        } else if self.is_measuring {
            return Ok(Place { ty, address: Address::at(number(0)) });
        }
        let object =
            self.object(&format!("string{}", self.file.literals.len() + 1), &ty, true, None);
        self.protect(object, true);
        let cells = self.graph.objects[object].cells.iter().zip(&bytes);
        let updates = cells.map(|((_, cell), byte)| (*cell, number(byte.cast_signed()))).collect();
        self.file.literals.insert(bytes, object);
        self.file.literal_objects.insert(object);
        self.at_startup(|this| {
            this.step(|edge| Edge { updates, ..edge });
            Ok(())
        })?;
        Ok(Place { ty, address: Address::of(object) })
    }
}
