// What the three Windows backends share: smart pointers, text, and errors that can be read.
#pragma once

#include <windows.h>

#include <objbase.h>
#include <wrl/client.h>

#include "../core/device.h"

namespace capstan::windows {

using Microsoft::WRL::ComPtr;

struct TaskMemoryFree {
  void operator()(void* memory) const { CoTaskMemFree(memory); }
};
template <class Item>
using TaskMemory = std::unique_ptr<Item, TaskMemoryFree>;

std::string toUtf8(const wchar_t* text);

// `task` is what was being done, such as "starting the stream".
DeviceError errorFrom(HRESULT result, const std::string& task);

inline void check(HRESULT result, const char* task) {
  if (FAILED(result)) throw errorFrom(result, task);
}

// The address of an empty pointer, as the calls that take an interface id want it.
template <class Interface>
void** receive(ComPtr<Interface>& pointer) {
  return reinterpret_cast<void**>(pointer.ReleaseAndGetAddressOf());
}

// Null when the object lacks the interface.
template <class Interface>
ComPtr<Interface> query(IUnknown* object, REFIID id) {
  ComPtr<Interface> found;
  if (object) object->QueryInterface(id, receive(found));
  return found;
}

template <class Interface>
ComPtr<Interface> create(REFCLSID kind, REFIID id, const char* task) {
  ComPtr<Interface> made;
  check(CoCreateInstance(kind, nullptr, CLSCTX_INPROC_SERVER, id, receive(made)), task);
  return made;
}

}  // namespace capstan::windows
