"""Calling a COM object with VBA's own VARIANTs. pywin32 can send neither an error value nor VBA's bounds."""

import ctypes
from ctypes import POINTER, addressof, byref, c_int32, c_uint16, c_uint32, c_void_p, py_object

import pythoncom
from pyopenvba.interpreter import _values as vba

from tests.support.simulated_excel.com import to_python


class Variant(ctypes.Structure):
    _fields_ = (("kind", c_uint16), ("unused", c_uint16 * 3), ("pointer", c_void_p), ("rest", c_void_p))


class _Parameters(ctypes.Structure):
    _fields_ = (("given", c_void_p), ("named", c_void_p), ("count", c_uint32), ("named_count", c_uint32))


class _Failure(ctypes.Structure):
    _fields_ = (("code", c_uint32), ("source", c_void_p), ("text", ctypes.c_wchar_p), ("rest", c_void_p * 5))


_OLE, _PYWIN32 = ctypes.WinDLL("oleaut32"), ctypes.PyDLL(pythoncom.__file__)
_OLE.SafeArrayCreate.restype = c_void_p
_PYWIN32.PyCom_PyObjectFromVariant.restype = py_object
# The seventh method of IDispatch.
_INVOKE = ctypes.WINFUNCTYPE(c_int32, c_int32, c_void_p, c_uint32, c_uint16, *[c_void_p] * 4)(6, "Invoke")
_NO_INTERFACE = (ctypes.c_byte * 16)()


def invoke(address, member, given, plain):
    """The result as pywin32 reads it. `plain` gives what pywin32 should send for any other VBA value."""
    arguments, result, failure = (Variant * len(given))(), Variant(), _Failure()
    for variant, value in zip(arguments, reversed(given), strict=True):
        _fill(variant, value, plain)
    parameters = _Parameters(addressof(arguments), None, len(given), 0)
    flags = pythoncom.DISPATCH_METHOD | pythoncom.DISPATCH_PROPERTYGET
    try:
        outputs = (byref(result), byref(failure), byref(c_uint32()))
        code = _INVOKE(c_void_p(address), member, _NO_INTERFACE, 0, flags, byref(parameters), *outputs)
        if code < 0:
            raise OSError(failure.text or f"Automation error {code & 0xFFFFFFFF:x}")
        return _PYWIN32.PyCom_PyObjectFromVariant(byref(result))
    finally:
        for variant in (*arguments, result):
            _OLE.VariantClear(byref(variant))


def _fill(variant, value, plain):
    if value is vba.MISSING or isinstance(value, vba.VBAErrorValue):
        variant.kind, variant.pointer = pythoncom.VT_ERROR, to_python(value) & 0xFFFFFFFF
    elif isinstance(value, vba.VBAArray):
        bounds = [number for low, high in value.bounds for number in (high - low + 1, low)]
        variant.kind = pythoncom.VT_ARRAY | pythoncom.VT_VARIANT
        variant.pointer = _OLE.SafeArrayCreate(pythoncom.VT_VARIANT, value.dimensions, (c_int32 * 4)(*bounds))
        items = POINTER(Variant)()
        _OLE.SafeArrayAccessData(c_void_p(variant.pointer), byref(items))
        for place, item in enumerate(value.items):
            _fill(items[place], item, plain)
        _OLE.SafeArrayUnaccessData(c_void_p(variant.pointer))
    elif value is not vba.EMPTY:
        _PYWIN32.PyCom_VariantFromPyObject(py_object(plain(value)), byref(variant))
