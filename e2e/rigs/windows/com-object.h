#pragma once

#include <dshow.h>

#include <atomic>
#include <vector>

namespace rig {

template <class Interface>
HRESULT give(Interface* object, void* out) {
  *static_cast<Interface**>(out) = object;
  if (object) object->AddRef();
  return object ? S_OK : E_NOINTERFACE;
}

// An object with one interface, which frees itself.
template <class Interface, const IID& Id>
struct Object : Interface {
  virtual ~Object() = default;
  STDMETHODIMP QueryInterface(REFIID id, void** out) override {
    return give<Interface>(id == IID_IUnknown || id == Id ? this : nullptr, out);
  }
  STDMETHODIMP_(ULONG) AddRef() override { return ++references; }
  STDMETHODIMP_(ULONG) Release() override {
    const ULONG left = --references;
    if (left == 0) delete this;
    return left;
  }
  std::atomic<ULONG> references{0};
};

// One interface of a larger object.
template <class Interface>
struct Part : Interface {
  IUnknown* whole = nullptr;
  STDMETHODIMP QueryInterface(REFIID id, void** out) override { return whole->QueryInterface(id, out); }
  STDMETHODIMP_(ULONG) AddRef() override { return whole->AddRef(); }
  STDMETHODIMP_(ULONG) Release() override { return whole->Release(); }
};

// Enumerates `count` items, each made when it is asked for.
template <class Interface, const IID& Id, class Item, class Make>
struct Enumerator : Object<Interface, Id> {
  Enumerator(size_t items, Make maker) : count(items), make(maker) {}
  STDMETHODIMP Next(ULONG wanted, Item** items, ULONG* fetched) override {
    ULONG given = 0;
    while (given < wanted && next < count) items[given++] = make(next++);
    if (fetched) *fetched = given;
    return given == wanted ? S_OK : S_FALSE;
  }
  STDMETHODIMP Skip(ULONG items) override { return (next += items) <= count ? S_OK : S_FALSE; }
  STDMETHODIMP Reset() override { return next = 0, S_OK; }
  STDMETHODIMP Clone(Interface**) override { return E_NOTIMPL; }
  size_t count, next = 0;
  Make make;
};

template <class Interface, const IID& Id, class Item, class Make>
HRESULT enumerate(size_t count, Make make, Interface** out) {
  return give<Interface>(new Enumerator<Interface, Id, Item, Make>(count, make), out);
}

}  // namespace rig
