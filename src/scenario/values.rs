//! Values that a scenario may write in more than one form.
//!
//! They have visitors of their own because serde's untagged enums would lose the key and the line
//! of a mistake inside them.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::geometry::{Point, Position};
use crate::robot::Profile;

/// `[x, y]` or `[x, y, yaw]`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place(pub Position);

pub fn points(places: Option<&[Place]>) -> Vec<Point> {
    places.unwrap_or_default().iter().map(|place| place.0.point).collect()
}

impl<'de> Deserialize<'de> for Place {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(PlaceVisitor)
    }
}

struct PlaceVisitor;

impl<'de> Visitor<'de> for PlaceVisitor {
    type Value = Place;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("[x, y] or [x, y, yaw], with decimal points")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Place, A::Error> {
        let mut numbers = Vec::<f64>::new();
        while let Some(number) = items.next_element()? {
            numbers.push(number);
        }
        match numbers[..] {
            [x, y] | [x, y, _] => {
                Ok(Place(Position { point: Point::new(x, y), yaw: numbers.get(2).copied() }))
            }
            _ => Err(de::Error::invalid_length(numbers.len(), &self)),
        }
    }
}

impl Serialize for Place {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq([self.0.point.x, self.0.point.y].into_iter().chain(self.0.yaw))
    }
}

impl JsonSchema for Place {
    fn schema_name() -> Cow<'static, str> {
        "Position".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "[x, y] or [x, y, yaw], in metres and radians",
            "type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 3,
        })
    }
}

/// Keys that say more about a place, which may also be written alone.
pub trait Placed: Serialize + de::DeserializeOwned + JsonSchema {
    /// As it is named in the schema.
    const NAME: &str;
    /// The keys, as an error lists them.
    const KEYS: &str;

    fn at(place: Place) -> Self;

    /// The place, if it is to be written alone.
    fn alone(&self) -> Option<Place>;
}

/// A position alone, or a mapping.
#[derive(Debug, Clone)]
pub struct PlaceOr<K>(pub K);

impl<'de, K: Placed> Deserialize<'de> for PlaceOr<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms<K>(PhantomData<K>);
        impl<'de, K: Placed> Visitor<'de> for Forms<K> {
            type Value = K;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                write!(f, "[x, y], [x, y, yaw] or a mapping with {}", K::KEYS)
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<K, A::Error> {
                PlaceVisitor.visit_seq(items).map(K::at)
            }

            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<K, A::Error> {
                K::deserialize(MapAccessDeserializer::new(keys))
            }
        }
        deserializer.deserialize_any(Forms(PhantomData)).map(Self)
    }
}

impl<K: Placed> Serialize for PlaceOr<K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.alone() {
            Some(place) => place.serialize(serializer),
            None => self.0.serialize(serializer),
        }
    }
}

impl<K: Placed> JsonSchema for PlaceOr<K> {
    fn schema_name() -> Cow<'static, str> {
        K::NAME.into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({"anyOf": [generator.subschema_for::<Place>(), generator.subschema_for::<K>()]})
    }
}

/// A profile's name, a file, or a mapping.
#[derive(Debug, Clone, Default, Serialize)]
pub struct RobotKeys(pub Profile);

impl<'de> Deserialize<'de> for RobotKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;
        impl<'de> Visitor<'de> for Forms {
            type Value = Profile;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a profile's name, a file, or a mapping of robot keys")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Profile, E> {
                Ok(Profile::named(name))
            }

            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<Profile, A::Error> {
                Profile::deserialize(MapAccessDeserializer::new(keys))
            }
        }
        deserializer.deserialize_any(Forms).map(Self)
    }
}

impl JsonSchema for RobotKeys {
    fn schema_name() -> Cow<'static, str> {
        "Robot".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({"anyOf": [{"type": "string"}, generator.subschema_for::<Profile>()]})
    }
}
