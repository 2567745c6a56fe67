//! The services behind `ros2 param`. r2r's own give no reason for a refusal, cannot describe a
//! parameter as read-only, and panic when a client has gone.

use std::sync::Arc;

use parking_lot::Mutex;
use r2r::indexmap::IndexSet;
use r2r::rcl_interfaces::msg::{
    ListParametersResult, Parameter, ParameterDescriptor, ParameterType as Type, ParameterValue,
    SetParametersResult,
};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};
use r2r::{ParameterValue as Value, ServiceRequest, WrappedServiceTypeSupport};

use super::Parameters;
use crate::ros::convert;
use crate::ros::node::{Node, SetupError};
use crate::ros::wiring::{Wiring, respond};

pub fn serve(wiring: &mut Wiring, parameters: Parameters) -> Result<(), SetupError> {
    let mut services = Services { wiring, parameters: Arc::new(Mutex::new(parameters)) };
    services.add::<GetParameters::Service>("get_parameters", |all, _, request| {
        GetParameters::Response { values: request.names.iter().map(|it| get(all, it)).collect() }
    })?;
    services.add::<GetParameterTypes::Service>("get_parameter_types", |all, _, request| {
        let types = request.names.iter().map(|name| get(all, name).type_).collect();
        GetParameterTypes::Response { types }
    })?;
    services.add::<DescribeParameters::Service>("describe_parameters", |all, _, request| {
        let descriptors = request.names.iter().map(|name| describe(all, name)).collect();
        DescribeParameters::Response { descriptors }
    })?;
    services.add::<ListParameters::Service>("list_parameters", |all, _, request| {
        ListParameters::Response { result: list(all, request) }
    })?;
    services.add::<SetParameters::Service>("set_parameters", |all, node, request| {
        let results = request.parameters.chunks(1).map(|one| set(all, node, one)).collect();
        SetParameters::Response { results }
    })?;
    services.add::<SetParametersAtomically::Service>(
        "set_parameters_atomically",
        |all, node, request| SetParametersAtomically::Response {
            result: set(all, node, &request.parameters),
        },
    )
}

struct Services<'a> {
    wiring: &'a mut Wiring,
    parameters: Arc<Mutex<Parameters>>,
}

impl Services<'_> {
    fn add<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &'static str,
        answer: fn(&mut Parameters, &Node, &S::Request) -> S::Response,
    ) -> Result<(), SetupError>
    where
        ServiceRequest<S>: Clone,
    {
        let (parameters, node) = (self.parameters.clone(), self.wiring.node.clone());
        self.wiring.service::<S>(&format!("~/{name}"), move |request| {
            let response = answer(&mut parameters.lock(), &node, &request.message);
            respond(&node, name, request, || response.clone());
        })
    }
}

fn get(all: &Parameters, name: &str) -> ParameterValue {
    encode(all.known.get(name).cloned().unwrap_or(Value::NotSet))
}

fn describe(all: &Parameters, name: &str) -> ParameterDescriptor {
    let (value, read_only) = (all.known.get(name), all.is_read_only(name));
    let description = match value {
        None => "",
        Some(_) if read_only => "Read once, at the start.",
        Some(_) => "Can be set while the node runs.",
    };
    ParameterDescriptor {
        name: name.into(),
        type_: get(all, name).type_,
        description: description.into(),
        read_only,
        dynamic_typing: value == Some(&Value::NotSet),
        ..ParameterDescriptor::default()
    }
}

/// A key that the profile leaves out can be set, but is not listed: a dump could not hold it.
fn list(all: &Parameters, request: &ListParameters::Request) -> ListParametersResult {
    let is_near =
        |rest: &str| request.depth == 0 || (rest.matches('.').count() as u64) < request.depth;
    let is_under = |name: &str, prefix: &String| {
        let rest = name.strip_prefix(prefix.as_str()).and_then(|rest| rest.strip_prefix('.'));
        name == prefix || rest.is_some_and(is_near)
    };
    let is_wanted = |name: &&String| match &request.prefixes[..] {
        [] => is_near(name),
        prefixes => prefixes.iter().any(|prefix| is_under(name, prefix)),
    };
    let set = all.known.iter().filter(|(_, value)| **value != Value::NotSet);
    let names: Vec<_> = set.map(|(name, _)| name).filter(is_wanted).cloned().collect();
    let prefixes: IndexSet<_> =
        names.iter().filter_map(|name| Some(name.rsplit_once('.')?.0.to_owned())).collect();
    ListParametersResult { names, prefixes: prefixes.into_iter().collect() }
}

fn set(all: &mut Parameters, node: &Node, changes: &[Parameter]) -> SetParametersResult {
    let values = changes.iter().map(|it| (it.name.clone(), decode(it.value.clone()))).collect();
    let outcome = node.recover("parameters", || all.set(values)).flatten();
    match &outcome {
        Ok(()) => changes.iter().for_each(|it| node.info(&format!("`{}` has been set", it.name))),
        Err(why) => node.warn(&format!("a change was refused: {why}")),
    }
    let successful = outcome.is_ok();
    SetParametersResult { successful, reason: convert::text(&outcome.err().unwrap_or_default()) }
}

macro_rules! conversions {
    ($($variant:ident $code:ident $field:ident,)*) => {
        fn encode(value: Value) -> ParameterValue {
            let unset = ParameterValue::default();
            match value {
                Value::NotSet => unset,
                $(Value::$variant($field) => {
                    ParameterValue { type_: Type::$code as u8, $field, ..unset }
                })*
            }
        }

        fn decode(message: ParameterValue) -> Value {
            match message.type_ {
                $(code if code == Type::$code as u8 => Value::$variant(message.$field),)*
                _ => Value::NotSet,
            }
        }
    };
}

conversions! {
    Bool PARAMETER_BOOL bool_value,
    Integer PARAMETER_INTEGER integer_value,
    Double PARAMETER_DOUBLE double_value,
    String PARAMETER_STRING string_value,
    ByteArray PARAMETER_BYTE_ARRAY byte_array_value,
    BoolArray PARAMETER_BOOL_ARRAY bool_array_value,
    IntegerArray PARAMETER_INTEGER_ARRAY integer_array_value,
    DoubleArray PARAMETER_DOUBLE_ARRAY double_array_value,
    StringArray PARAMETER_STRING_ARRAY string_array_value,
}
