// The list's filter came along in the address, and goes back the same way.
document.getElementById("back").hash = location.hash;
