@echo off
rem The command of the Windows package: the program of the app, run as Node.
setlocal
set ELECTRON_RUN_AS_NODE=1
"%~dp0..\..\Capstan.exe" "%~dp0..\app.asar\out\main\cli.js" %*
exit /b %errorlevel%
