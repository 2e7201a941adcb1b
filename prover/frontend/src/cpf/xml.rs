//! XML documents, and errors at their elements.

use nonterm_format::{Error, MAX_NESTING, Source};
use roxmltree::{Document, Node};

pub fn parse(source: &Source) -> Result<Document<'_>, Error> {
    check_nesting(source)?;
    // The default options refuse a DTD, so no entity is ever declared, fetched or expanded.
    Document::parse(source.text()).map_err(|error| {
        let (line, column) = (error.pos().row as usize, error.pos().col as usize);
        let start: usize = source.text().split_inclusive('\n').take(line - 1).map(str::len).sum();
        let offset =
            source.text()[start..].char_indices().nth(column - 1).map_or(0, |(offset, _)| offset);
        match error {
            roxmltree::Error::DtdDetected => source.error_at(
                source.text().find("<!DOCTYPE").unwrap_or(0),
                "a DTD is refused: entities are not expanded",
            ),
            _ => source.error_at(start + offset, format!("this is not XML: {error}")),
        }
    })
}

/// The XML parser and the importer recurse on elements.
fn check_nesting(source: &Source) -> Result<(), Error> {
    let (mut depth, mut offset) = (0_usize, 0);
    while let Some(start) = source.text()[offset..].find('<').map(|found| offset + found) {
        let rest = &source.text()[start..];
        let closer = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .into_iter()
            .find(|(opener, _)| rest.starts_with(opener));
        offset =
            start + closer.map_or(1, |(_, closer)| rest.find(closer).unwrap_or(rest.len()).max(1));
        let tag = rest[1..].split(['<', '>']).next().unwrap_or_default();
        let is_empty_element = tag.ends_with('/')
            && ['"', '\''].iter().all(|&quote| tag.matches(quote).count() % 2 == 0);
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if closer.is_none() && !is_empty_element {
            depth += 1;
        }
        if depth > MAX_NESTING {
            return Err(
                source.error_at(start, format!("this is over the nesting limit of {MAX_NESTING}"))
            );
        }
    }
    Ok(())
}

pub type Element<'a> = Node<'a, 'a>;

pub fn children(parent: Element<'_>) -> Vec<Element<'_>> {
    parent.children().filter(Node::is_element).collect()
}

pub fn text(element: Element<'_>) -> String {
    element
        .children()
        .filter(Node::is_text)
        .filter_map(|node| node.text())
        .collect::<String>()
        .trim()
        .to_owned()
}

pub fn tag<'a>(element: Element<'a>) -> &'a str {
    element.tag_name().name()
}

/// Takes elements apart, and says where in the source one has the wrong shape.
#[derive(Clone, Copy)]
pub struct Xml<'a>(pub &'a Source);

impl Xml<'_> {
    pub fn refuse<T>(self, at: Element<'_>, message: impl Into<String>) -> Result<T, Error> {
        Err(self.0.error_at(at.range().start, message))
    }

    /// The one child with this tag.
    pub fn child<'d>(self, parent: Element<'d>, wanted: &str) -> Result<Element<'d>, Error> {
        self.one_of(parent, &[wanted])
    }

    /// The one child with any of these tags.
    pub fn one_of<'d>(self, parent: Element<'d>, tags: &[&str]) -> Result<Element<'d>, Error> {
        let mut found = children(parent).into_iter().filter(|&child| tags.contains(&tag(child)));
        match (found.next(), found.next()) {
            (Some(only), None) => Ok(only),
            _ => self.refuse(
                parent,
                format!("<{}> needs exactly one <{}>", tag(parent), tags.join("> or <")),
            ),
        }
    }

    /// The children, of which there are `N`.
    pub fn parts<'d, const N: usize>(self, parent: Element<'d>) -> Result<[Element<'d>; N], Error> {
        children(parent)
            .try_into()
            .or_else(|_| self.refuse(parent, format!("<{}> needs {N} element(s)", tag(parent))))
    }

    /// The children, each of which has one of these tags.
    pub fn all<'d>(self, parent: Element<'d>, tags: &[&str]) -> Result<Vec<Element<'d>>, Error> {
        let all = children(parent);
        match all.iter().find(|&&child| !tags.contains(&tag(child))) {
            Some(&other) => {
                self.refuse(other, format!("<{}> does not belong in <{}>", tag(other), tag(parent)))
            }
            None => Ok(all),
        }
    }
}
