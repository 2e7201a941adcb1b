//! Sizes, and the places of members, as the System V ABIs for x86 and x86-64 have them.

use super::{Bits, DataModel, Int, Scalar, Type};

/// A member as it is declared.
pub struct Member {
    pub name: String,
    pub ty: Type,
    /// For a bit-field.
    pub width: Option<i64>,
}

#[derive(Clone)]
pub struct Field {
    /// Empty for a struct or union whose members count as those of the one around it.
    pub name: String,
    pub offset: i64,
    pub ty: Type,
}

pub struct Record {
    /// Only the first member of a union has cells.
    pub is_union: bool,
    pub fields: Vec<Field>,
    pub size: i64,
    pub alignment: i64,
}

impl Record {
    pub fn stored_fields(&self) -> &[Field] {
        &self.fields[..self.fields.len().min(if self.is_union { 1 } else { usize::MAX })]
    }
}

/// A scalar inside a larger type.
#[derive(Clone)]
pub struct Part {
    pub offset: i64,
    pub scalar: Scalar,
    /// Such as `[2].next`.
    pub path: String,
}

/// The largest object, in bytes.
pub const MAX_OBJECT: i64 = 1 << 30;

#[derive(Default)]
pub struct Layout {
    pub model: DataModel,
    /// Each struct and union, or what keeps it from having a layout.
    pub records: Vec<Result<Record, String>>,
}

impl Layout {
    pub fn record(&self, index: usize) -> Result<&Record, String> {
        self.records[index].as_ref().map_err(String::clone)
    }

    pub fn bytes(&self, scalar: Scalar) -> i64 {
        i64::from(match scalar {
            Scalar::Int(int) => int.bits.div_ceil(8),
            Scalar::Bits(Bits { int, first, .. }) => (first + int.bits).div_ceil(8),
            Scalar::Pointer => self.model.word(),
            Scalar::Float(bytes) => bytes,
        })
    }

    pub fn size(&self, ty: &Type) -> Result<i64, String> {
        match ty {
            Type::Array(element, Some(length)) => (self.size(element)?.checked_mul(*length))
                .filter(|size| *size <= MAX_OBJECT)
                .ok_or_else(|| "an array of over 1 GB".to_owned()),
            Type::Record(index) => Ok(self.record(*index)?.size),
            Type::Opaque(what) => Err(what.clone()),
            Type::Void => Ok(1),
            _ => (ty.scalar().map(|scalar| self.bytes(scalar)))
                .ok_or_else(|| "a type whose size is not a constant".to_owned()),
        }
    }

    pub fn alignment(&self, ty: &Type) -> Result<i64, String> {
        match ty {
            Type::Array(element, _) => self.alignment(element),
            Type::Record(index) => Ok(self.record(*index)?.alignment),
            _ if self.model == DataModel::Ilp32 => Ok(self.size(ty)?.min(4)),
            _ => self.size(ty),
        }
    }

    pub fn lay_out(&self, is_union: bool, members: Vec<Member>) -> Result<Record, String> {
        let mut record = Record { is_union, fields: Vec::new(), size: 0, alignment: 1 };
        let rounded = |size: i64, step: i64| (size + step - 1) / step * step;
        // Places are counted in bits.
        let mut end = 0;
        for Member { name, mut ty, width } in members {
            let (size, alignment) = (8 * self.size(&ty)?, 8 * self.alignment(&ty)?);
            let free = if is_union { 0 } else { end };
            let fits = width.is_some_and(|width| width > 0 && free % alignment + width <= size);
            let start = if fits { free } else { rounded(free, alignment) };
            end = end.max(start + width.unwrap_or(size));
            match width {
                Some(_) if name.is_empty() => continue,
                Some(width) => ty = bit_field(&ty, start, width)?,
                None => {}
            }
            record.alignment = record.alignment.max(alignment / 8);
            record.fields.push(Field { name, offset: start / 8, ty });
        }
        record.size = rounded(end, 8 * record.alignment) / 8;
        if record.size > MAX_OBJECT { Err("a struct of over 1 GB".to_owned()) } else { Ok(record) }
    }

    /// The positions of the fields that lead to a member, through those without a name.
    pub fn find(&self, record: usize, name: &str) -> Option<Vec<usize>> {
        let mut fields = self.record(record).ok()?.fields.iter().enumerate();
        fields.find_map(|(position, field)| match field.ty {
            _ if field.name == name => Some(vec![position]),
            Type::Record(inner) if field.name.is_empty() => {
                Some([vec![position], self.find(inner, name)?].concat())
            }
            _ => None,
        })
    }

    pub fn has_array(&self, ty: &Type) -> bool {
        match ty {
            Type::Record(index) => self
                .record(*index)
                .is_ok_and(|record| record.fields.iter().any(|field| self.has_array(&field.ty))),
            _ => matches!(ty, Type::Array(..)),
        }
    }

    /// The first `most` scalars of a type, by their offsets.
    pub fn parts(&self, ty: &Type, most: usize) -> Vec<Part> {
        let mut parts = Vec::new();
        self.collect(ty, 0, "", most, &mut parts);
        parts
    }

    fn collect(&self, ty: &Type, offset: i64, path: &str, most: usize, parts: &mut Vec<Part>) {
        match ty {
            _ if parts.len() == most || self.size(ty) == Ok(0) => {}
            Type::Array(element, length) => {
                let Ok(size) = self.size(element) else { return };
                for (index, _) in (0..length.unwrap_or(0)).zip(0..most) {
                    let path = format!("{path}[{index}]");
                    self.collect(element, offset + index * size, &path, most, parts);
                }
            }
            Type::Record(index) => {
                for field in self.record(*index).map_or(&[][..], Record::stored_fields) {
                    let path = format!("{path}.{}", field.name);
                    let path = path.trim_end_matches('.');
                    self.collect(&field.ty, offset + field.offset, path, most, parts);
                }
            }
            _ => parts.extend(ty.scalar().map(|scalar| Part {
                offset,
                scalar,
                path: path.to_owned(),
            })),
        }
    }
}

/// Compilers differ on the arithmetic of a field that is wider than `int`.
fn bit_field(declared: &Type, start: i64, width: i64) -> Result<Type, String> {
    match (declared, u8::try_from(width), u8::try_from(start % 8)) {
        (Type::Int(whole), Ok(bits @ 1..=32), Ok(first)) => {
            let int = Int { bits, signed: whole.signed, unbounded: false };
            Ok(Type::Bits(Bits { int, first, is_bool: *whole == Int::BOOL }))
        }
        _ => Err("a bit-field of over 32 bits".to_owned()),
    }
}
