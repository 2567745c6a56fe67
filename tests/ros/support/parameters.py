"""A node's parameter services, as `ros2 param` uses them."""

from rcl_interfaces import srv
from rclpy.parameter import Parameter, parameter_value_to_python


class Parameters:
    def __init__(self, client, node):
        self._client, self._node = client, node

    def get(self, *names):
        values = self._call(srv.GetParameters, "get_parameters", names=names).values
        return [parameter_value_to_python(value) for value in values]

    def list(self, **fields):
        return self._call(srv.ListParameters, "list_parameters", **fields).result

    def types(self, *names):
        return list(self._call(srv.GetParameterTypes, "get_parameter_types", names=names).types)

    def describe(self, *names):
        return self._call(srv.DescribeParameters, "describe_parameters", names=names).descriptors

    def refusals(self, changes):
        """Sets each parameter, and returns the reasons of those that were refused."""
        answer = self._call(srv.SetParameters, "set_parameters", parameters=_messages(changes))
        assert len(answer.results) == len(changes)
        return [result.reason for result in answer.results if not result.successful]

    def set(self, changes):
        assert self.refusals(changes) == []

    def set_atomically(self, changes):
        service = srv.SetParametersAtomically, "set_parameters_atomically"
        return self._call(*service, parameters=_messages(changes)).result

    def _call(self, service, name, **fields):
        return self._client.call(service, f"{self._node}/{name}", service.Request(**fields))


def _messages(changes):
    return [Parameter(name, value=value).to_parameter_msg() for name, value in changes.items()]
